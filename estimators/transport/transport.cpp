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

constexpr std::size_t kShortestRun = 8, kFewestSteps = 20;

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

/// The steps that cross nearly all that a coordinate ever covers, if its other steps are far shorter.
std::vector<double> jumps_across(Values coordinate) {
  constexpr double kNearlyAll = 0.8, kFarLess = 0.125;
  const auto [least, most] = std::ranges::minmax(coordinate);
  std::vector<double> jumps;
  double usual = 0;
  for (std::size_t t = 1; t < coordinate.size(); ++t) {
    const double share = std::abs(coordinate[t] - coordinate[t - 1]) / (most - least);
    if (share > kNearlyAll) jumps.push_back(most - least);
    usual += std::min(share, 1 - share) / real(coordinate.size() - 1);
  }
  return usual < kFarLess && coordinate.size() > kShortestRun ? jumps : std::vector<double>();
}

/// The side of the periodic box that the positions seem folded into. Unlike a particle's rare hops, the jumps
/// across a box have at most three lengths.
std::optional<double> side_of_box(const Series& coordinates) {
  constexpr std::size_t kSides = 3;
  constexpr double kAlike = 0.03;
  std::vector<double> jumps;
  for (const Values coordinate : coordinates)
    std::ranges::copy(jumps_across(coordinate), std::back_inserter(jumps));
  if (jumps.empty()) return {};
  std::ranges::sort(jumps);
  for (const double side : {jumps[jumps.size() / 2], jumps.front(), jumps.back()}) {
    const std::size_t alike =
        std::ranges::count_if(jumps, [&](double jump) { return std::abs(jump / side - 1) < kAlike; });
    if (kSides * alike >= jumps.size() && (alike > 2 || coordinates.size() <= kSides)) return side;
  }
  return {};
}

/// Whether the spectrum has not become flat at the lowest frequencies, by its fit or by its first bands.
bool still_changes(const std::vector<SpectrumBand>& bands, const Extrapolation& found) {
  constexpr double kFar = 0.7, kSurelyFar = 0.1, kRare = 0.001;
  const double count = bands[1].count + bands[2].count;
  const double ratio =
      bands[0].power * count / (bands[1].power * bands[1].count + bands[2].power * bands[2].count);
  const double tail = ratio >= 0 && std::isfinite(ratio) ? fisher_tail(ratio, bands[0].count, count) : 0;
  // A few cosines on a plateau may be the foot of a slope, which shows in the bands that come next.
  constexpr std::size_t kFirstNext = 6, kEndOfNext = 11;
  constexpr double kSteep = 4;
  double power = 0, cosines = 0;
  for (std::size_t b = kFirstNext; b < std::min(kEndOfNext, bands.size()); ++b) {
    power += bands[b].power * bands[b].count;
    cosines += bands[b].count;
  }
  return power > kSteep * cosines * std::exp(found.level) || found.reach > kFar ||
         found.sure_reach > kSurelyFar || tail < kRare || 1 - tail < kRare;
}

Estimate transport_coefficient(const Series& series, bool are_positions, double factor,
                               const Request& request) {
  const FluxSpectrum spectrum(series, are_positions, request.stop_if_asked);
  if (spectrum.longest < kShortestRun || spectrum.steps < kFewestSteps)
    return too_short(fmt::format("it needs a run of {} steps, and {} in all", kShortestRun, kFewestSteps));
  if (spectrum.unit == 0) return {Status::constant, "nothing fluctuates", 0};
  const Extrapolation found(spectrum.bands);
  const double excess = spectrum.excess_variance(found.noise), variance = found.variance + excess;
  // The errors have heavier tails than a Gaussian's, the more so the larger they are.
  constexpr double kMostDegrees = 15, kFewestDegrees = 2;
  const double degrees = std::max(kFewestDegrees, 1 / (1 / kMostDegrees + std::sqrt(found.noise)));
  Estimate answer{.value = std::exp(found.level) * factor / 2 * spectrum.unit * spectrum.unit};
  answer.std_error = answer.value * std::sqrt(variance);
  if (!std::isnormal(answer.value) || !std::isfinite(answer.std_error))
    return failed("the spectrum at zero frequency is zero, or beyond the range of a double");
  for (const double level : request.levels) {
    const double reach = student_quantile((1 + level) / 2, degrees) /
                         student_quantile((1 + kOneSigmaLevel) / 2, degrees) * std::sqrt(variance);
    answer.intervals.push_back({answer.value * std::exp(-reach), answer.value * std::exp(reach)});
  }
  answer.details = {{"cutoff", std::asin(std::min(1.0, std::sqrt(found.cutoff) / 2)) / std::numbers::pi}};
  if (still_changes(spectrum.bands, found))
    answer.warn(
        WarningKind::short_series,
        fmt::format("{}: the spectrum still changes at the lowest frequencies that the runs have. The result "
                    "is an extrapolation, and may be far off. Make each run longer.",
                    are_positions
                        ? "The motion has not become diffusive, or has a drift, or the positions are wrapped"
                        : "The integral has not converged"));
  if (excess > found.noise || spectrum.copies > 1)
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
  Series moving;
  std::ranges::copy_if(coordinates, std::back_inserter(moving), [](Values own) {
    return std::ranges::adjacent_find(own, std::not_equal_to()) != own.end();
  });
  if (moving.empty()) return {Status::constant, "nothing moves", 0};
  Estimate answer = transport_coefficient(moving, true, 1 / dt, request);
  if (moving.size() < coordinates.size())
    answer.warn(WarningKind::adjusted, fmt::format("{} of the {} coordinates never move, and were left out. "
                                                   "If they belong to particles that might have hopped, "
                                                   "the result is too large by that share.",
                                                   coordinates.size() - moving.size(), coordinates.size()));
  if (const auto side = side_of_box(coordinates))
    answer.warn(WarningKind::wrapped,
                fmt::format("The positions look wrapped, as some jump by about {:.3g}, across their whole "
                            "range, in one step. "
                            "If they are folded into a periodic box, this result is wrong; unwrap them.",
                            *side));
  return answer;
}

}  // namespace calibar
