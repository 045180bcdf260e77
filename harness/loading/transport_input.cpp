#include "calibar/harness/loading/transport_input.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

#include "calibar/estimators/transport/input_checks.hpp"
#include "calibar/harness/base/spelling.hpp"
#include "calibar/harness/files/counters.hpp"
#include "calibar/harness/files/fields.hpp"
#include "calibar/harness/loading/clock.hpp"
#include "calibar/harness/loading/unlike_columns.hpp"

namespace calibar {
namespace {

/// The rows that are left by a burn-in that the user has fixed.
std::span<const double> past_fixed_skip(std::span<const double> values, const Skip& skip) {
  return values.subspan(skip.looks_at_data() ? 0 : burn_in_length(values, skip));
}

void refuse_named_curve(const DataRun& run, const RunClock& clock, bool of_positions) {
  for (const DataColumn& column : run.columns) {
    const bool is_lag = &column == clock.column && contains({"tau", "lag"}, first_word(column.name));
    if (is_lag || column.name == "TimeDelta")
      throw Error(
          ErrorKind::column, {run.name},
          fmt::format("column {} holds the lags of a finished curve, such as a mean squared displacement "
                      "or a correlation function, which has no error bar; give {}",
                      in_quotes(column.name),
                      of_positions
                          ? "the positions of the particles, as from `gmx traj -nojump -ox` or a LAMMPS dump"
                          : "the flux at every step, as from `gmx energy` or `fix ave/time`"));
  }
}

/// The spacing of a run's rows, if it has a clock and they are even.
std::optional<double> spacing_of(const DataRun& run, const RunClock& clock, const AnalyzeOptions& options) {
  if (clock.column == nullptr) return {};
  const std::span<const double> times = past_fixed_skip(clock.column->values, options.skip);
  const std::optional<double> step = even_step(times);
  if (step || options.force || times.size() < 2) return step;
  refuse_missing_times(run, *clock.column, clock.column->values.size() - times.size());
  const double first = times[1] - times[0];
  const auto odd = std::ranges::adjacent_find(
      times, [&](double a, double b) { return !(std::abs((b - a) / first - 1) < 0.3); });
  throw Error(
      ErrorKind::data, {run.name},
      fmt::format("a transport coefficient needs evenly spaced rows, but column {} {}. Keep only rows that "
                  "are evenly spaced, or give each even stretch as a run of its own",
                  in_quotes(clock.column->name),
                  odd == times.end() ? "changes its step"
                                     : fmt::format("goes from {} to {} at first, and later from {} to {}",
                                                   times[0], times[1], odd[0], odd[1])));
}

/// Each value's distance from the mean direction of all runs. Throws if they go round the circle.
void centre_on_circle(UserEnsemble& ensemble, std::size_t channel, Period period,
                      std::deque<std::vector<double>>& storage) {
  constexpr double kFarthest = 0.45;
  const double turn = period.high - period.low, radian = turn / (2 * std::numbers::pi);
  std::complex<double> sum = 0;
  for (std::size_t r = 0; r < ensemble.runs.size(); ++r) {
    for (const double value : ensemble.column(r, channel).values)
      sum += std::isfinite(value) && turn > 0 ? std::polar(1.0, value / radian) : 0;
  }
  for (std::size_t r = 0; r < ensemble.runs.size(); ++r) {
    std::vector<DataColumn>& columns = ensemble.runs[r].columns;
    DataColumn& column = columns[&ensemble.column(r, channel) - columns.data()];
    std::vector<double>& distances = storage.emplace_back(column.values.begin(), column.values.end());
    for (double& value : distances) value = std::remainder(value - std::arg(sum) * radian, turn);
    if (!(turn > 0) ||
        std::ranges::any_of(distances, [&](double x) { return std::abs(x) > kFarthest * turn; }))
      throw Error(
          ErrorKind::data, {ensemble.runs[r].name},
          fmt::format("column {} is periodic and reaches round its circle, so it has no autocovariance. "
                      "Give its sine or cosine, or use {} for the diffusion of the angle",
                      in_quotes(column.name), spelled_switch("diffusion")));
    column.values = distances;
    column.period.reset();
  }
}

}  // namespace

void take_time_step(const std::vector<DataRun>& runs, const AnalyzeOptions& options, Spec& spec,
                    Strings& notes) {
  // Rounded times give the step no better than this.
  constexpr double kSame = 0.005;
  struct Spacing {
    const DataRun* run;
    RunClock clock;
    double step;
  };
  std::optional<Spacing> of_times, of_steps;
  for (const DataRun& run : runs) {
    const RunClock clock = clock_of(run);
    if (!options.force) refuse_named_curve(run, clock, spec.type == "diffusion");
    const std::optional<double> step = spacing_of(run, clock, options);
    if (!step) continue;
    std::optional<Spacing>& known = clock.is_time ? of_times : of_steps;
    if (!known) known = {&run, clock, *step};
    if (!options.force && (std::abs(*step / known->step - 1) > kSame ||
                           time_unit_in(clock.column->name) != time_unit_in(known->clock.column->name)))
      throw Error(ErrorKind::data, {run.name},
                  fmt::format("column {} steps by {:.6g}, but {} steps by {:.6g} in {}. Analyze runs with "
                              "different steps in separate calls, or thin them to the same step",
                              in_quotes(clock.column->name), *step, in_quotes(known->clock.column->name),
                              known->step, known->run->name));
  }
  const auto given = spec.settings.find("dt");
  if (given == spec.settings.end() && of_times) {
    spec.settings["dt"] = {{number_text(of_times->step)}};
    notes.push_back(
        fmt::format("The rows are {:.6g} apart in column {}, so the result is in its unit of time.",
                    of_times->step, in_quotes(of_times->clock.column->name)));
  } else if (given == spec.settings.end()) {
    notes.push_back(fmt::format("The unit of time is one row{}; {} gives the time between two rows.",
                                of_steps ? fmt::format(", or {:.6g} in column {}", of_steps->step,
                                                       in_quotes(of_steps->clock.column->name))
                                         : "",
                                spelled("dt")));
  } else if (const double dt = parse_number(given->second.values.at(0)).value_or(0);
             of_times && !options.force && std::abs(dt / of_times->step - 1) > kSame) {
    throw Error(
        ErrorKind::option, {of_times->run->name},
        fmt::format("{} is {:.6g}, but the rows are {:.6g} apart in column {}. Leave it out to get the "
                    "result in that column's unit, or add {} if the column is wrong or you want another unit",
                    spelled("dt"), dt, of_times->step, in_quotes(of_times->clock.column->name),
                    spelled_switch("force")));
  }
}

void prepare_for_transport(UserEnsemble& ensemble, const WholeAnalysis& analysis,
                           const AnalyzeOptions& options, std::deque<std::vector<double>>& storage,
                           Strings& notes) {
  const std::vector<std::size_t>& channels = analysis.channels.at(0);
  Series all;
  Strings periodic;
  for (const std::size_t channel : channels) {
    const std::string& name = ensemble.runs[0].columns[channel].name;
    if (!options.force && has_word_among(name, {"msd", "acf", "vacf", "autocorrelation"}))
      throw Error(
          ErrorKind::column, {ensemble.runs[0].name},
          fmt::format("column {} is a finished curve by its name, and has no error bar; give {} that it "
                      "was computed from",
                      in_quotes(name), analysis.reads_positions ? "the positions" : "the flux"));
    if (const auto period = ensemble.period(channel); period && !analysis.reads_positions) {
      centre_on_circle(ensemble, channel, *period, storage);
      periodic.push_back(in_quotes(name));
    }
    for (std::size_t r = 0; r < ensemble.runs.size(); ++r)
      all.push_back(past_fixed_skip(ensemble.column(r, channel).values, options.skip));
  }
  if (!periodic.empty())
    notes.push_back(
        fmt::format("Column {} is periodic, and was taken as its distance from its mean direction.{}",
                    periodic[0], periodic.size() > 1 ? " So were the other periodic components." : ""));
  if (options.force) return;
  // The search for a burn-in would take away all that shows a curve.
  if (const std::string curve = finished_curve_in(all, analysis.reads_positions); !curve.empty())
    throw Error(
        ErrorKind::data, {ensemble.runs[0].name},
        fmt::format("column {} looks like no series. {} {} takes it as it is",
                    in_quotes(ensemble.runs[0].columns[channels[0]].name), curve, spelled_switch("force")));
  // Only a single coefficient pools its columns.
  if (analysis.outputs.size() == 1) refuse_unlike_columns(ensemble, channels, analysis.reads_positions);
}

}  // namespace calibar
