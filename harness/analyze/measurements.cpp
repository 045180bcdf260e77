#include "calibar/harness/analyze/measurements.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "calibar/estimators/equilibrium.hpp"
#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/estimators/observables.hpp"
#include "calibar/harness/base/runs.hpp"

namespace calibar {
namespace {

/// Constant data stay so under any weights, and are left without them.
Observable observable_for(const Subject& subject, const Series& series) {
  const auto varies = [&](std::size_t channel) {
    return std::ranges::min(series[channel]) != std::ranges::max(series[channel]);
  };
  if (!subject.weights || std::ranges::none_of(subject.observable.channels, varies))
    return subject.observable;
  if (std::ranges::max(series[*subject.weights]) == 0) throw Error("the weights are all zero");
  return weighted_observable(subject.observable, *subject.weights);
}

}  // namespace

Measurements::Measurements(const Subject& subject, const Inputs& inputs, const Skip& skip)
    : warnings(inputs.warnings) {
  Series whole;
  for (std::size_t i = 0; i < inputs.runs.size(); ++i) {
    Series run;
    for (const auto& column : subject.columns) run.push_back(column ? inputs.runs[i][*column] : Values());
    const std::size_t start = start_of(run, subject, skip, inputs.names[i]);
    if (skip.rule != Skip::Rule::fixed || skip.count > 0) skipped = skipped.value_or(0) + start;
    whole = stretch_of(run, start, run_lengths_.emplace_back(run.front().size() - start));
    if (inputs.runs.size() == 1) break;  // one run is not copied
    joined_.add(whole);
    whole = joined_.series();
  }

  sample_.emplace(whole, std::vector{observable_for(subject, whole)});
  if (statistic().point().ok() && !subject.is_index) check_equilibrium(inputs.names);
}

Values Measurements::driver() const {
  const Observable& observable = statistic().observable();
  return observable.smooth() ? statistic().linearised().deviations()
                             : sample_->series()[observable.channels.front()];
}

std::size_t Measurements::start_of(const Series& run, const Subject& subject, const Skip& skip,
                                   const std::string& name) {
  const std::size_t rows = run.front().size();
  std::size_t start = skip.rule == Skip::Rule::fixed ? skip.count : 0;
  if (start >= rows)
    throw Error({name}, fmt::format("there {} {}, so --skip {} leaves nothing", rows == 1 ? "is" : "are",
                                    counted(rows, "row"), start));
  if (skip.rule == Skip::Rule::fixed || subject.is_index) return start;
  for (const std::size_t channel : subject.observable.channels)
    start = std::max(start, burn_in(run[channel]));
  if (rows >= 20 && 4 * start > rows)
    warnings.push_back(
        fmt::format("Over a quarter of {} looks like burn-in, so the rest may not have settled either; at "
                    "most half is skipped.",
                    name));
  return start;
}

void Measurements::check_equilibrium(const Strings& names) {
  constexpr double kFalseAlarm = 0.001;
  const double limit = -student_quantile(kFalseAlarm / (2 * real(names.size())), kDriftCosines);
  std::vector<Values> runs;
  Strings drifting;
  Values rest = driver();
  for (const std::size_t length : run_lengths_) {
    if (std::abs(drift(runs.emplace_back(rest.first(length)))) > limit)
      drifting.push_back(names[runs.size() - 1]);
    rest = rest.subspan(length);
  }
  if (!drifting.empty()) {
    const std::string where =
        runs.size() == 1
            ? ""
            : fmt::format(" in {}{}", drifting.front(),
                          drifting.size() > 1 ? fmt::format(" and {} more", drifting.size() - 1) : "");
    warnings.push_back(fmt::format("The series drifts{}: its first tenth disagrees with its last half. {}",
                                   where, skipped ? "Skip more, or run longer." : "Try --skip auto."));
  }
  if (runs.size() > 1 && (r_hat = split_r_hat(runs)) > 1.01)
    warnings.emplace_back("Split R-hat is above 1.01: the runs, or their halves, disagree.");
}

Estimate answer_of(const Method& method, const Sample& sample, const std::vector<std::size_t>& run_lengths,
                   const Request& request) {
  const Statistic& statistic = sample.statistics().front();
  const Estimate point{.value = statistic.point().value};
  if (method.on_series) return finished(method.on_series(sample, request).at(0), point, request);
  const std::vector<double> values = values_on_runs(sample.series(), run_lengths, statistic.observable());
  return finished(method.on_runs(values, request), point, request);
}

}  // namespace calibar
