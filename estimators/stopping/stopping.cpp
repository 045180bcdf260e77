#include "calibar/estimators/stopping/stopping.hpp"

#include <algorithm>
#include <cmath>

#include "calibar/estimators/diagnostics/diagnostics.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/runs.hpp"

namespace calibar {

Estimator with_target(Estimator estimator) {
  return [estimator = std::move(estimator)](const Sample& sample, const Request& request) {
    if (!request.target_error) return estimator(sample, request);
    Request asked = request;
    asked.levels.push_back(kOneSigmaLevel);
    std::vector<Estimate> answers = estimator(sample, asked);
    for (std::size_t i = 0; i < answers.size(); ++i) {
      Estimate& answer = answers[i] =
          finished(std::move(answers[i]), {.value = sample.statistics().at(i).point().value}, asked);
      const double excess = answer.ok() ? (answer.intervals.back().high - answer.intervals.back().low) /
                                              (2 * *request.target_error)
                                        : kNoValue;
      if (answer.ok()) answer.intervals.pop_back();
      if (answer.enough) continue;
      answer.enough = excess <= 1 && !casts_doubt(answer);
      if (std::isfinite(excess)) answer.length_needed = std::ceil(real(sample.size()) * square(excess));
    }
    return answers;
  };
}

Estimator with_stopping(Estimator estimator, double target_error, std::size_t first_look) {
  return each_observable([estimator = with_target(std::move(estimator)), target_error, first_look](
                             const Sample& sample, const Observable& observable, Request request) {
    request.target_error = target_error;
    const std::vector<Series> runs = runs_of(sample.series(), sample.run_lengths());
    const std::size_t longest = std::ranges::max(sample.run_lengths());
    for (std::size_t length = std::min(first_look, longest);; length = std::min(longest, next_look(length))) {
      request.stop_if_asked();
      std::vector<Series> so_far;
      std::size_t used = 0;
      for (const Series& run : runs)
        used += so_far.emplace_back(stretch_of(run, 0, std::min(length, run.front().size()))).front().size();
      Estimate answer = answer_on(so_far, sample.terms().run_starts(), estimator, observable, request);
      answer.length_used = used;
      if (answer.enough == true || length == longest) return answer;
    }
  });
}

DerivedEstimate stopped_at_target(const EnsembleAnalysis& analysis, const std::vector<Ensemble>& ensembles,
                                  std::size_t first_look, const Request& request) {
  for (std::size_t length = first_look;; length = next_look(length)) {
    request.stop_if_asked();
    std::vector<Ensemble> so_far = ensembles;
    std::size_t used = 0;
    bool is_last = true;
    for (Ensemble& ensemble : so_far) {
      std::size_t own = 0;
      for (Series& run : ensemble.runs) {
        is_last = is_last && length >= run.front().size();
        run = stretch_of(run, 0, std::min(length, run.front().size()));
        own += run.front().size();
      }
      used = std::max(used, own);
    }
    DerivedEstimate estimate = analysis(so_far, request);
    const bool enough = std::ranges::any_of(estimate.values, &Estimate::ok) &&
                        std::ranges::all_of(estimate.values, [](const Estimate& value) {
                          return value.enough == true || value.status == Status::constant;
                        });
    if (!enough && !is_last) continue;
    for (Estimate& value : estimate.values)
      std::tie(value.length_used, value.enough) = std::pair(used, enough);
    return estimate;
  }
}

}  // namespace calibar
