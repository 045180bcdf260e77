#include "calibar/harness/analyze/measurements.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "calibar/estimators/mean_error.hpp"
#include "calibar/estimators/observables.hpp"
#include "calibar/estimators/practice/convergence.hpp"
#include "calibar/estimators/practice/diagnostics.hpp"
#include "calibar/estimators/runs.hpp"

namespace calibar {
namespace {

/// Constant data stay so under any weights, and are left without them.
Observable observable_for(const Measurand& measurand, const Series& series) {
  const auto varies = [&](std::size_t channel) {
    return std::ranges::min(series[channel]) != std::ranges::max(series[channel]);
  };
  const std::size_t first = measurand.observable.channels.front();
  Observable observable = measurand.period && measurand.is_mean
                              ? circular_mean_observable(measurand.period->low, measurand.period->high, first)
                              : measurand.observable;
  if (!measurand.weights || std::ranges::none_of(observable.channels, varies)) return observable;
  if (std::ranges::max(series[*measurand.weights]) == 0) throw Error("the weights are all zero");
  return weighted_observable(observable, *measurand.weights);
}

/// The first row from `start` on that holds no finite number; the number of rows if there is none.
std::size_t first_gap(Values values, std::size_t start) {
  return std::ranges::find_if(values.subspan(start), [](double value) { return !std::isfinite(value); }) -
         values.begin();
}

}  // namespace

Measurements::Measurements(const Measurand& measurand, const Inputs& inputs, const Skip& skip) {
  const bool is_quantity = measurand.role == ColumnRole::quantity;
  if (is_quantity) diagnosis.warnings = inputs.warnings;
  if (!skip.does_nothing()) burn_in = BurnIn{.share = skip.rule == Skip::Rule::fraction ? skip.fraction : 0};
  std::vector<Series> runs(inputs.runs.size());
  for (std::size_t i = 0; i < runs.size(); ++i) drop_start(runs[i], measurand, inputs, i, skip);
  if (is_quantity && !has_gap && skip.looks_at_data()) {
    const std::size_t before_gaps = burn_in->measurements;
    burn_in = drop_burn_in(runs, measurand.observable, skip);
    burn_in->measurements += before_gaps;
  }
  Series whole = joined_.join(runs);

  if (has_gap) return;
  const Observable observable = observable_for(measurand, whole);
  if (!measurand.period) rescale(whole, observable);
  sample_.emplace(whole, std::vector{observable}, run_lengths());
  if (measurand.role != ColumnRole::quantity)
    obstacle = measurand.role == ColumnRole::chain ? "the column only numbers the chains"
                                                   : "the column only counts the steps";
  if (!obstacle.empty() || !statistic().point().ok()) return;
  if (measurand.period) check_circle(measurand);
  if (!obstacle.empty()) return;
  check_rounding();
  add_diagnosis(diagnose(statistic(), inputs.names), diagnosis);
  if (run_lengths().size() == 1) return;
  std::vector<Values> drivers;
  for (const Series& run : runs_of({driver_of(statistic())}, run_lengths())) drivers.push_back(run.front());
  // The ranks are those of the last values that all runs have, which say little if they are a small part.
  const auto [shortest, longest] = std::ranges::minmax(run_lengths());
  if (2 * shortest >= longest) diagnosis.details = rank_diagnostics(drivers);
  r_hat = diagnosis.details["r_hat"] = split_r_hat(drivers);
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
  const double unit = this->unit();
  answer.value *= unit;
  answer.std_error *= unit;
  for (Interval& interval : answer.intervals) interval = {interval.low * unit, interval.high * unit};
  for (auto& [name, value] : answer.details) value *= name == "bias" || name == "std_error_error" ? unit : 1;
  return answer;
}

double Measurements::unit() const { return std::pow(10.0, -degree_ * scaling_power); }

void Measurements::check_circle(const Measurand& measurand) {
  // Of a turn. Values spread evenly round the circle give a smaller error by chance once in 3000 times.
  constexpr double kLargestError = 0.04;
  const double turn = measurand.period->high - measurand.period->low;
  const auto [low, high] = std::ranges::minmax(sample_->series()[measurand.observable.channels.front()]);
  if (high - low < turn / 2) return;
  if (!measurand.is_mean) {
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
    diagnosis.warnings.emplace_back(
        "The values differ only in their last binary digits, so this error bar measures rounding and nothing "
        "else.");
}

void Measurements::drop_start(Series& run, const Measurand& measurand, const Inputs& inputs,
                              std::size_t index, const Skip& skip) {
  for (const auto& column : measurand.columns)
    run.push_back(column ? inputs.runs[index][*column]->values : Values());
  const std::size_t rows = run.front().size();
  std::size_t start = skip.looks_at_data() ? 0 : burn_in_length(run.front(), skip);
  if (start >= rows)
    throw Error({inputs.names[index]},
                fmt::format("there {} {}, so --skip {} leaves nothing", rows == 1 ? "is" : "are",
                            counted(rows, "row"), skip.count));
  for (const Values channel : run) {
    for (std::size_t row = start; skip.looks_at_data() && row < channel.size() / 4; ++row)
      start = std::isfinite(channel[row]) ? start : row + 1;
  }
  for (std::size_t channel = 0; channel < run.size() && measurand.role == ColumnRole::quantity && !has_gap;
       ++channel) {
    const std::size_t row = run[channel].empty() ? 0 : first_gap(run[channel], start);
    if (row == run[channel].size()) continue;
    const DataColumn& column = *inputs.runs[index][*measurand.columns[channel]];
    has_gap = true;
    obstacle = column.gaps.contains(row)
                   ? column.gaps.at(row)
                   : fmt::format("{}column {}: value {} is not a finite number",
                                 Place{inputs.names[index]}.prefix(), in_quotes(column.name), row + 1);
  }
  if (burn_in) burn_in->measurements += start;
  run = stretch_of(run, start, rows - start);
}

Estimate answer_of(const Method& method, const Sample& sample, const Request& request) {
  const Estimator estimator = with_target(method.on_series ? method.on_series : on_each_run(method.on_runs));
  return finished(estimator(sample, request).at(0), {.value = sample.statistics().front().point().value},
                  request);
}

}  // namespace calibar
