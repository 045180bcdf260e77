#include "calibar/harness/analyze/measurements.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "calibar/estimators/equilibrium.hpp"
#include "calibar/estimators/mean_error.hpp"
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
  const std::size_t first = subject.observable.channels.front();
  Observable observable = subject.period && subject.is_mean
                              ? circular_mean_observable(subject.period->low, subject.period->high, first)
                              : subject.observable;
  if (!subject.weights || std::ranges::none_of(observable.channels, varies)) return observable;
  if (std::ranges::max(series[*subject.weights]) == 0) throw Error("the weights are all zero");
  return weighted_observable(observable, *subject.weights);
}

/// The first row from `start` on that holds no finite number; the number of rows if there is none.
std::size_t first_gap(Values values, std::size_t start) {
  return std::ranges::find_if(values.subspan(start), [](double value) { return !std::isfinite(value); }) -
         values.begin();
}

}  // namespace

Measurements::Measurements(const Subject& subject, const Inputs& inputs, const Skip& skip)
    : warnings(subject.role == ColumnRole::quantity ? inputs.warnings : Strings()) {
  Series whole;
  for (std::size_t i = 0; i < inputs.runs.size(); ++i) {
    Series run;
    for (const auto& column : subject.columns)
      run.push_back(column ? inputs.runs[i][*column]->values : Values());
    const std::size_t start = start_of(run, subject, skip, inputs.names[i]);
    for (std::size_t channel = 0; channel < run.size() && subject.role == ColumnRole::quantity && !has_gap;
         ++channel) {
      const std::size_t row = run[channel].empty() ? 0 : first_gap(run[channel], start);
      if (row == run[channel].size()) continue;
      const DataColumn& column = *inputs.runs[i][*subject.columns[channel]];
      has_gap = true;
      obstacle = column.gaps.contains(row)
                     ? column.gaps.at(row)
                     : fmt::format("{}column {}: value {} is not a finite number",
                                   Place{inputs.names[i]}.prefix(), in_quotes(column.name), row + 1);
    }
    if (skip.rule != Skip::Rule::fixed || skip.count > 0) skipped = skipped.value_or(0) + start;
    whole = stretch_of(run, start, run_lengths_.emplace_back(run.front().size() - start));
    if (inputs.runs.size() == 1) break;  // one run is not copied
    joined_.add(whole);
    whole = joined_.series();
  }
  if (has_gap) return;
  const Observable observable = observable_for(subject, whole);
  if (!subject.period) rescale(whole, observable);
  sample_.emplace(whole, std::vector{observable});
  if (subject.role != ColumnRole::quantity)
    obstacle = subject.role == ColumnRole::chain ? "the column only numbers the chains"
                                                 : "the column only counts the steps";
  if (!obstacle.empty() || !statistic().point().ok()) return;
  if (subject.period) check_circle(subject);
  if (!obstacle.empty()) return;
  check_rounding();
  check_equilibrium(inputs.names);
}

// The squares of values near 1e-200 are zero in a double. An observable that goes as a power of its one
// channel is computed on scaled values instead.
void Measurements::rescale(Series& whole, const Observable& observable) {
  constexpr double kLargestSafePower = 60;
  const std::size_t channel = observable.channels.front();
  const Values x = whole[channel];
  const double power =
      std::round(std::log10(std::max({std::abs(x.front()), std::abs(x[x.size() / 2]), std::abs(x.back())})));
  if (observable.channels.size() > 1 || !std::isfinite(power) || std::abs(power) <= kLargestSafePower) return;
  Series scaled = whole;
  const auto value_at = [&](double factor) {
    scaled_.assign(x.begin(), x.end());
    for (double& value : scaled_)
      value = value * std::pow(10.0, -power / 2) * std::pow(10.0, -power / 2) * factor;
    scaled[channel] = scaled_;
    return Sample(scaled, {&observable, 1}).statistics().front().point().value;
  };
  const double doubled = value_at(2);
  const double degree = std::log2(doubled / value_at(1));
  if (!(std::abs(degree - std::round(degree)) < 1e-9) || std::abs(degree * power) > 305) return;
  degree_ = static_cast<int>(std::round(degree));
  scaling_power = static_cast<int>(-power);
  whole = scaled;
}

Estimate Measurements::in_own_units(Estimate answer) const {
  const double unit = std::pow(10.0, -degree_ * scaling_power);
  answer.value *= unit;
  answer.std_error *= unit;
  for (Interval& interval : answer.intervals) interval = {interval.low * unit, interval.high * unit};
  for (auto& [name, value] : answer.details) value *= name == "bias" || name == "std_error_error" ? unit : 1;
  return answer;
}

void Measurements::check_circle(const Subject& subject) {
  // Of a turn. Values spread evenly round the circle give a smaller error by chance once in 3000 times.
  constexpr double kLargestError = 0.04;
  const double turn = subject.period->high - subject.period->low;
  const auto [low, high] = std::ranges::minmax(sample_->series()[subject.observable.channels.front()]);
  if (high - low < turn / 2) return;
  if (!subject.is_mean) {
    obstacle =
        "the variable is periodic and its values reach round the circle, where this observable has no "
        "meaning; write a formula with sin and cos";
  } else if (!(initial_sequence_error(statistic().linearised()).std_error < kLargestError * turn)) {
    obstacle =
        "the variable is periodic, and its values are spread round the circle with no clear mean direction; "
        "try the means of its sin and cos";
  }
}

void Measurements::check_rounding() {
  constexpr double kFewestSteps = 64;
  const Values x = sample_->series()[statistic().observable().channels.front()];
  const double rounding = kFewestSteps * std::numeric_limits<double>::epsilon() * std::abs(x.front());
  if (std::ranges::all_of(x, [&](double value) { return std::abs(value - x.front()) <= rounding; }) &&
      statistic().observable().channels.size() == 1)
    warnings.emplace_back(
        "The values differ only in their last binary digits, so this error bar measures rounding and nothing "
        "else.");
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
  if (skip.rule == Skip::Rule::fixed || subject.role != ColumnRole::quantity) return start;
  // A gap in the first quarter belongs to the burn-in.
  for (const Values channel : run) {
    for (std::size_t row = start; row < channel.size() / 4; ++row)
      start = std::isfinite(channel[row]) ? start : row + 1;
  }
  const std::size_t first = start;
  for (const std::size_t channel : subject.observable.channels) {
    if (first_gap(run[channel], first) == rows)
      start = std::max(start, first + burn_in(run[channel].subspan(first)));
  }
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
