#include "calibar/estimators/accumulator/as_estimator.hpp"

#include "calibar/estimators/accumulator.hpp"
#include "calibar/estimators/recommended/nonlinear.hpp"

namespace calibar {

Estimator accumulating() {
  return each_statistic([](const Statistic& statistic, const Request& request) {
    if (!statistic.observable().smooth()) return failed("this method needs a smooth function of means");
    std::vector<const Terms::Term*> terms;
    for (const std::size_t index : statistic.term_indices()) terms.push_back(&statistic.terms()[index]);
    if (terms.empty()) return failed("the observable does not depend on the series");
    Accumulator all(terms.size());
    std::vector<double> values(terms.size());
    std::size_t t = 0;
    for (const std::size_t length : statistic.run_lengths()) {
      Accumulator run(terms.size());
      for (const std::size_t end = t + length; t < end; ++t) {
        for (std::size_t i = 0; i < terms.size(); ++i) values[i] = terms[i]->values[t] - terms[i]->mean;
        run << values;
      }
      all.merge(run);
    }
    // The terms have the mean zero, so the function of their means is the change of the observable.
    Estimate answer = all.estimate(change_of(statistic), request);
    for (Interval& interval : answer.intervals)
      interval = {statistic.point().value + interval.low, statistic.point().value + interval.high};
    answer.value = statistic.point().value;
    return answer;
  });
}

}  // namespace calibar
