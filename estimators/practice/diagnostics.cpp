#include "calibar/estimators/practice/diagnostics.hpp"

#include <fmt/format.h>

#include <cmath>

#include "calibar/estimators/equilibrium.hpp"
#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/estimators/runs.hpp"

namespace calibar {

Diagnosis diagnose(const Statistic& statistic, const std::vector<std::string>& names) {
  constexpr double kFalseAlarm = 0.001;
  const Observable& observable = statistic.observable();
  const Values whole = observable.smooth() ? statistic.linearised().deviations()
                                           : statistic.series()[observable.channels.front()];
  std::vector<Values> runs;
  for (const Series& run : runs_of({whole}, statistic.run_lengths())) runs.push_back(run.front());
  const double limit = -student_quantile(kFalseAlarm / (2 * real(runs.size())), kDriftCosines);
  Estimate found;
  for (std::size_t i = 0; i < runs.size() && found.warnings.empty(); ++i) {
    const std::string where = runs.size() == 1   ? ""
                              : i < names.size() ? " in " + names[i]
                                                 : fmt::format(" in run {}", i + 1);
    if (std::abs(drift(runs[i])) > limit)
      found.warn(WarningKind::drift,
                 fmt::format("The series drifts{}: its first tenth disagrees with its last half. Drop more "
                             "of its start with --skip, or run longer.",
                             where));
  }
  if (runs.size() > 1 && (found.details["r_hat"] = split_r_hat(runs)) > 1.01)
    found.warn(WarningKind::runs_disagree, "Split R-hat is above 1.01: the runs, or their halves, disagree.");
  return {found, runs.size() > 1 ? std::optional(found.details["r_hat"]) : std::nullopt};
}

void add_diagnosis(const Estimate& diagnosis, Estimate& answer) {
  answer.warnings.insert(answer.warnings.end(), diagnosis.warnings.begin(), diagnosis.warnings.end());
  answer.warning_kinds |= diagnosis.warning_kinds;
  answer.details.insert(diagnosis.details.begin(), diagnosis.details.end());
}

Estimator with_diagnostics(Estimator estimator) {
  return [estimator = std::move(estimator)](const Sample& sample, const Request& request) {
    std::vector<Estimate> answers = estimator(sample, request);
    for (std::size_t i = 0; i < answers.size(); ++i) {
      const Statistic& statistic = sample.statistics().at(i);
      if (statistic.point().ok()) add_diagnosis(diagnose(statistic).notes, answers[i]);
    }
    return answers;
  };
}

}  // namespace calibar
