#include "calibar/estimators/transport.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/estimators/transport/extrapolation.hpp"

namespace calibar {
namespace {

void check_series(const Series& series, double dt) {
  if (!(dt > 0) || !std::isfinite(dt))
    throw std::invalid_argument("the time between the values must be positive");
  if (series.empty()) throw std::invalid_argument("there is no series");
  for (std::size_t i = 0; i < series.size(); ++i) {
    const auto bad = std::ranges::find_if(series[i], [](double value) { return !std::isfinite(value); });
    if (series[i].size() < 2)
      throw std::invalid_argument(fmt::format("series {}, counted from 1, has fewer than two values", i + 1));
    if (bad != series[i].end())
      throw std::invalid_argument(fmt::format("series {} has {} in step {}, both counted from 1", i + 1, *bad,
                                              bad - series[i].begin() + 1));
  }
}

/// A particle that leaves a periodic box jumps across all that its coordinate ever covers.
bool looks_wrapped(Values coordinate) {
  constexpr double kNearlyAll = 0.8, kFarLess = 0.125;
  constexpr std::size_t kFewestSteps = 10;
  if (coordinate.size() <= kFewestSteps) return false;
  const auto [least, most] = std::ranges::minmax(coordinate);
  double largest = 0, usual = 0;
  for (std::size_t t = 1; t < coordinate.size(); ++t) {
    const double share = std::abs(coordinate[t] - coordinate[t - 1]) / (most - least);
    largest = std::max(largest, share);
    usual += std::min(share, 1 - share) / real(coordinate.size() - 1);
  }
  return largest > kNearlyAll && usual < kFarLess;
}

Estimate transport_coefficient(const Series& series, bool are_positions, double factor,
                               const Request& request) {
  constexpr std::size_t kShortestRun = 8, kFewestSteps = 20;
  // The doubt rests on a few disagreements, and counts for so many degrees of freedom.
  constexpr double kDegreesOfDoubt = 3;
  const FluxSpectrum spectrum(series, are_positions, request.stop_if_asked);
  if (spectrum.longest < kShortestRun || spectrum.steps < kFewestSteps)
    return too_short(fmt::format("it needs a run of {} steps, and {} in all", kShortestRun, kFewestSteps));
  if (spectrum.unit == 0) return {Status::constant, "nothing fluctuates", 0};
  const Extrapolation found(spectrum.bands);
  const double excess = spectrum.excess_variance(found.noise), variance = found.noise + found.doubt + excess;
  const double degrees = kDegreesOfDoubt * square(variance / (found.doubt + excess));
  Estimate answer{.value = std::exp(found.level) * factor / 2 * spectrum.unit * spectrum.unit,
                  .degrees_of_freedom = degrees};
  answer.std_error = answer.value * std::sqrt(variance);
  if (!std::isnormal(answer.value) || !std::isfinite(answer.std_error))
    return failed("the spectrum at zero frequency is zero, or beyond the range of a double");
  for (const double level : request.levels) {
    const double reach = student_quantile((1 + level) / 2, degrees) * std::sqrt(variance);
    answer.intervals.push_back({answer.value * std::exp(-reach), answer.value * std::exp(reach)});
  }
  answer.details = {{"cutoff", std::asin(std::min(1.0, std::sqrt(found.cutoff) / 2)) / std::numbers::pi}};
  constexpr double kFar = 0.7, kSurelyFar = 0.1;
  if (found.reach > kFar || found.sure_reach > kSurelyFar)
    answer.warn(
        WarningKind::short_series,
        fmt::format("{}: the spectrum still changes at the lowest frequencies that the runs have. The result "
                    "is an extrapolation, and may be far off. Make each run longer.",
                    are_positions ? "The motion has not become diffusive, or has a drift"
                                  : "The integral has not converged"));
  if (excess > found.noise)
    answer.warn(WarningKind::adjusted,
                "The error was raised, as a few large steps carry the result, or the series are unlike each "
                "other or move together.");
  return answer;
}

}  // namespace

Estimate green_kubo(const Series& runs, double dt, const Request& request) {
  check_series(runs, dt);
  return transport_coefficient(runs, false, dt, request);
}

Estimate diffusion(const Series& coordinates, double dt, const Request& request) {
  check_series(coordinates, dt);
  Estimate answer = transport_coefficient(coordinates, true, 1 / dt, request);
  if (const auto wrapped = std::ranges::count_if(coordinates, looks_wrapped); wrapped > 0)
    answer.warn(WarningKind::other,
                fmt::format("The positions look wrapped: {} of the {} coordinates jump across their whole "
                            "range in one step. If "
                            "they are folded into a periodic box, this result is wrong; unwrap them.",
                            wrapped, coordinates.size()));
  return answer;
}

}  // namespace calibar
