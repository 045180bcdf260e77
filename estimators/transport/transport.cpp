#include "calibar/estimators/transport.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/estimators/resampling/random.hpp"
#include "calibar/estimators/transport/centre_of_mass.hpp"
#include "calibar/estimators/transport/coefficient.hpp"
#include "calibar/estimators/transport/extrapolation.hpp"
#include "calibar/estimators/transport/input_checks.hpp"

namespace calibar {
namespace {

constexpr std::size_t kShortestRun = 8, kFewestSteps = 20;

/// The mean power of some bands together, and their number of cosines. The first that is not empty counts as
/// number 0.
struct Pooled {
  double power = 0, count = 0;

  Pooled(const FluxBands& bands, std::size_t first, std::size_t end) {
    for (std::size_t band = bands.first() + first; band < bands.first() + end; ++band) {
      power += bands.powers[band];
      count += bands.counts[band];
    }
    power /= count;
  }
};

/// Whether half of the flux's variance lies in its first two frequencies, or in at most so many sines of all
/// runs. The runs then span only a few correlation times.
bool has_few_slow_sines(const FluxBands& bands, double most) {
  const double half = std::reduce(bands.powers.begin(), bands.powers.end()) / 2;
  double power = 0, count = 0;
  for (std::size_t band = 0; band < kBands && power < half; ++band) {
    power += bands.powers[band];
    count += bands.counts[band];
    if (band > 1 && count > most) return false;
  }
  return true;
}

enum class Convergence { reached, in_doubt, not_reached };

/// Whether the spectrum has become flat at the lowest frequencies, by its fit and by its first bands.
Convergence convergence_of(const FluxBands& bands, const Extrapolation& found, bool are_positions) {
  const Pooled lowest(bands, 0, 1), second(bands, 1, 3);
  const double ratio = lowest.power / second.power;
  const double tail = ratio >= 0 && std::isfinite(ratio) ? fisher_tail(ratio, lowest.count, second.count) : 0;
  // A few cosines on a plateau may be the foot or the top of a slope, which shows in the bands that come
  // next.
  const double next = Pooled(bands, 6, 10).power, level = std::exp(found.level);
  constexpr double kFar = 0.7, kSurelyFar = 0.1, kRare = 0.001, kSteep = 4;
  const bool is_steep = next > kSteep * level;
  const double sure_reach = found.reach > 3 * found.reach_error ? found.reach : 0;
  // The fit follows the decay of a flux further than it follows a particle out of its cage.
  constexpr double kTooFar = 0.9, kTooSteep = 8, kFewSines = 6.5, kTooFewSines = 4.5;
  const double surely_too_far = are_positions ? 0.15 : 0.3;
  if (std::min(tail, 1 - tail) < kRare || found.reach > kTooFar || sure_reach > surely_too_far ||
      (is_steep && next > kTooSteep * Pooled(bands, 0, 3).power) || has_few_slow_sines(bands, kTooFewSines))
    return Convergence::not_reached;
  return is_steep || found.reach > kFar || sure_reach > kSurelyFar || has_few_slow_sines(bands, kFewSines)
             ? Convergence::in_doubt
             : Convergence::reached;
}

void warn_of_convergence(Convergence convergence, bool are_positions, Estimate& answer) {
  if (convergence == Convergence::in_doubt)
    answer.warn(
        WarningKind::short_series,
        "The spectrum may still change at the lowest frequencies that the runs have, so the result is "
        "an extrapolation. Longer runs would make it safer.");
  if (convergence == Convergence::not_reached)
    answer.warn(
        WarningKind::short_series,
        are_positions
            ? "The motion has not become diffusive: the spectrum still changes at the lowest "
              "frequencies that the runs have. Make each run longer, and check that the positions are "
              "unwrapped, that the time runs along the first axis, and that no particle has a drift of "
              "its own. For particles that are bound together, give the position of their centre."
            : "The integral has not converged: the spectrum still changes at the lowest frequencies "
              "that the runs have. Make each run longer, and check that all have the same mean.",
        kWithholds);
}

/// The logarithm of the spectrum at zero frequency, with its error.
Estimate level_of(const FluxSpectrum& spectrum, bool are_positions, double highest_corner) {
  const Extrapolation found(spectrum.bands, highest_corner);
  if (!std::isfinite(found.level)) return {.value = kNoValue};
  const double excess = spectrum.excess_variance(found.variance);
  Estimate level{.value = found.level, .std_error = std::sqrt(found.variance + excess)};
  level.details = {{"cutoff", spectrum.bands.frequency_of(found.cutoff)}};
  warn_of_convergence(convergence_of(spectrum.bands, found, are_positions), are_positions, level);
  if (excess > found.variance || spectrum.copies > 1)
    level.warn(WarningKind::adjusted,
               "The error was raised, as a few large steps carry the result, or the series are unlike each "
               "other or move together.");
  return level;
}

/// A name from the rounded bands. It is the same for the same series in any order, unit or offset.
std::string source_of(const FluxSpectrum& spectrum) {
  constexpr double kResolution = 1e-4;
  std::uint64_t hash = 0;
  for (const double power : spectrum.bands.powers)
    hash = ResamplingEngine(hash + std::llround(std::log(power + DBL_MIN) / kResolution))();
  return fmt::format("spectrum #{:010x}", hash >> 24U);
}

/// Adds the warning about series that are no measurements of a flux or of unwrapped positions. It explains
/// all that the spectrum of such series shows, and so takes the place of the other warnings.
void warn_of_wrong_input(const Series& series, bool are_positions, Estimate& answer) {
  if (const std::string curve = finished_curve_in(series, are_positions); !curve.empty()) {
    answer.warnings = {{WarningKind::other, curve, kWithholds}};
  } else if (const auto side = side_of_box(series, are_positions)) {
    answer.warnings = {
        {WarningKind::wrapped,
         fmt::format(
             "The {} look wrapped, as some jump by about {:.3g}, across their whole range, in one step. "
             "Unwrap them.",
             are_positions ? "positions" : "values", *side),
         kWithholds}};
  }
}

/// The coordinates that move. Those that rest are kept if others hop so seldom that they may rest by chance,
/// unless they are a whole axis, as the third of a plane is.
Series coordinates_that_count(const Series& coordinates) {
  constexpr std::size_t kFewHops = 3, kAxes = 3;
  Series moving;
  std::vector<std::size_t> moving_along(kAxes);
  bool some_hop_seldom = false;
  for (std::size_t i = 0; i < coordinates.size(); ++i) {
    const Values x = coordinates[i];
    std::size_t hops = 0;
    for (std::size_t t = 1; t < x.size() && hops <= kFewHops; ++t) hops += x[t] != x[t - 1] ? 1 : 0;
    if (hops == 0) continue;
    moving.push_back(x);
    ++moving_along[i % kAxes];
    some_hop_seldom = some_hop_seldom || hops <= kFewHops;
  }
  if (!some_hop_seldom) return moving;
  Series kept;
  for (std::size_t i = 0; i < coordinates.size(); ++i) {
    if (moving_along[i % kAxes] > 0 || coordinates.size() % kAxes != 0) kept.push_back(coordinates[i]);
  }
  return kept;
}

/// The coordinates of some runs, which are relative to their centre of mass wherever that is unusual.
struct CentredCoordinates {
  explicit CentredCoordinates(const std::vector<Series>& runs) {
    constexpr std::size_t kMostAxes = 3;
    Series all;
    for (const Series& run : runs) all.insert(all.end(), run.begin(), run.end());
    // Runs of one particle each may come from one simulation.
    const bool are_particles =
        std::ranges::all_of(runs, [](const Series& run) { return run.size() <= kMostAxes; });
    for (const Series& run : are_particles ? std::vector<Series>{all} : runs) {
      if (!run.empty()) add(run);
    }
  }

  [[nodiscard]] Transport diffusion(double dt, const Request& request) const {
    if (series.empty()) return {{Status::constant, "nothing moves", 0}};
    return transport_coefficient(series, true, 1 / dt, request, particles);
  }

  void add(const Series& run) {
    const std::optional<CentreOfMass> centre = unusual_centre_of(run, true);
    const Series own = centre ? relative_coordinates(*centre, storage) : coordinates_that_count(run);
    series.insert(series.end(), own.begin(), own.end());
    resting += run.size() - own.size() - (centre ? centre->axes.size() : 0);
    if (!centre) return;
    particles = std::min(particles, real(centre->axes[0].size()));
    centre_moves = centre_moves || centre->moves;
  }

  Series series;
  std::deque<std::vector<double>> storage;
  /// How many coordinates were left out, as they never move.
  std::size_t resting = 0;
  /// The fewest that share a centre which was removed.
  double particles = HUGE_VAL;
  bool centre_moves = false;
};

/// The sum of the squared displacements over the eighths of each run, without a motion that its particles
/// share.
double spread_of(const std::vector<Series>& runs) {
  constexpr std::size_t kParts = 8;
  double sum = 0;
  for (const Series& run : runs) {
    for (std::size_t k = 0; k < kParts; ++k) {
      std::vector<double> moves;
      for (const Values x : run)
        moves.push_back(x[(k + 1) * (x.size() - 1) / kParts] - x[k * (x.size() - 1) / kParts]);
      if (!moves.empty()) sum += moves.size() == 1 ? square(moves[0]) : squared_deviations(moves);
    }
  }
  return sum;
}

/// A warning if the coordinates can be those of so many axes in turn, and D plainly differs between these.
std::optional<Warning> unlike_axes(const std::vector<Series>& runs, std::size_t count, double dt,
                                   const Request& request) {
  constexpr double kLeastRatio = 1.5, kErrors = 5;
  std::vector axes(count, std::vector<Series>(runs.size()));
  for (std::size_t r = 0; r < runs.size(); ++r) {
    if (runs[r].size() % count != 0) return {};
    for (std::size_t i = 0; i < runs[r].size(); ++i) axes[i % count][r].push_back(runs[r][i]);
  }
  // This quick look spares most runs the spectrum of each axis.
  std::vector<double> spreads(count);
  std::ranges::transform(axes, spreads.begin(), spread_of);
  std::erase(spreads, 0.0);
  if (spreads.empty() || std::ranges::max(spreads) < kLeastRatio * std::ranges::min(spreads)) return {};
  std::vector<Estimate> found;
  std::vector<std::string> texts;
  for (const std::vector<Series>& axis : axes) {
    const Estimate own = CentredCoordinates(axis).diffusion(dt, request);
    if (own.ok()) found.push_back(own);
    texts.push_back(fmt::format("along {}, {}", "xyz"[texts.size()],
                                own.ok() && std::ranges::none_of(own.warnings, &Warning::withholds)
                                    ? fmt::format("D = {:.4g} +- {:.2g}", own.value, own.std_error)
                                    : "it is not diffusive"));
  }
  bool differ = false;
  for (const Estimate& fast : found) {
    for (const Estimate& slow : found)
      differ = differ || (fast.value > kLeastRatio * slow.value &&
                          fast.value - slow.value > kErrors * std::hypot(fast.std_error, slow.std_error));
  }
  if (!differ) return {};
  return Warning(
      WarningKind::other,
      fmt::format("The motion differs between the axes, so no one D describes it: {}. Give only the "
                  "coordinates along axes that are alike, such as xu and yu in a dump.",
                  fmt::join(texts, "; ")),
      kWithholds);
}

}  // namespace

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

Estimate obstacle_in(const FluxSpectrum& spectrum) {
  if (spectrum.longest < kShortestRun || spectrum.steps < kFewestSteps)
    return too_short(fmt::format("it needs a run of {} steps, and {} in all", kShortestRun, kFewestSteps));
  return spectrum.unit == 0 ? Estimate{Status::constant, "nothing fluctuates", 0} : Estimate();
}

Transport transport_coefficient(const Series& series, bool are_positions, double factor,
                                const Request& request, double particles, double highest_corner) {
  const FluxSpectrum spectrum(series, are_positions, request.stop_if_asked);
  if (const Estimate obstacle = obstacle_in(spectrum); !obstacle.ok()) return {obstacle};
  Transport answer{level_of(spectrum, are_positions, highest_corner), source_of(spectrum)};
  // If the particles move in groups, the centre has taken the motion of one whole group with it, where that
  // of one particle was allowed for. The size of a group is known only roughly.
  constexpr double kMostOfOthers = 0.1;
  const double share_of_others = (spectrum.copies - 1) / (particles - 1);
  factor /= 1 - std::min(share_of_others, kMostOfOthers);
  const double relative_error = std::hypot(answer.std_error, share_of_others / 2);
  answer.value = std::exp(answer.value) * factor / 2 * spectrum.unit * spectrum.unit;
  answer.std_error = answer.value * relative_error;
  if (!std::isnormal(answer.value) || !std::isfinite(answer.std_error))
    return {failed("the spectrum at zero frequency is zero, or beyond the range of a double")};
  for (const auto& [low, high] : symmetric_intervals(0, relative_error, request.levels))
    answer.intervals.push_back({answer.value * std::exp(low), answer.value * std::exp(high)});
  if (share_of_others > kMostOfOthers)
    answer.warn(
        WarningKind::dependent_runs,
        "The particles move in a few groups, as the atoms of molecules do, so their own motion cannot "
        "be told from that of their centre of mass. Give one position for each molecule.",
        kWithholds);
  return answer;
}

void warn_of_wrong_flux(const Series& runs, Estimate& answer) {
  if (starts_with_transient(runs))
    answer.warn(WarningKind::drift,
                "The first values of the flux reach far beyond all later ones. Drop them as burn-in.",
                kWithholds);
  warn_of_wrong_input(runs, false, answer);
}

Transport green_kubo(const Series& runs, double dt, const Request& request) {
  // The three normal stresses of a traceless tensor add up to zero too, and their prefactor allows for that.
  constexpr std::size_t kMostComponents = 3;
  constexpr double kAtRest = 0.01;
  check_series(runs, dt);
  const std::optional<CentreOfMass> centre = unusual_centre_of(runs, false);
  const double particles = centre && centre->motion < kAtRest && centre->axes[0].size() > kMostComponents
                               ? real(centre->axes[0].size())
                               : HUGE_VAL;
  Transport answer = transport_coefficient(runs, false, dt / (1 - 1 / particles), request, particles);
  if (std::isfinite(particles))
    answer.warn(
        WarningKind::adjusted,
        fmt::format("The series add up to zero, as the velocities of {0} particles do whose centre of "
                    "mass is at rest. That lowers the integral by the factor 1 - 1/{0}, which was undone.",
                    particles));
  warn_of_wrong_flux(runs, answer);
  return answer;
}

Transport diffusion(const Series& coordinates, double dt, const Request& request) {
  return diffusion_in_runs({coordinates}, dt, request);
}

Transport diffusion_in_runs(const std::vector<Series>& runs, double dt, const Request& request) {
  Series all;
  for (const Series& run : runs) all.insert(all.end(), run.begin(), run.end());
  check_series(all, dt);
  const CentredCoordinates centred(runs);
  Transport answer = centred.diffusion(dt, request);
  if (centred.series.empty()) return answer;
  // The difference between the axes explains the other warnings.
  for (const std::size_t axes : {3, 2}) {
    if (const auto warning = unlike_axes(runs, axes, dt, request); warning && answer.ok()) {
      answer.warnings = {*warning};
      break;
    }
  }
  if (std::isfinite(centred.particles))
    answer.warn(
        WarningKind::adjusted,
        fmt::format("The centre of mass of the {0} particles {1}. So the positions were taken relative "
                    "to it, and the factor 1 - 1/{0} that this brings was undone.",
                    centred.particles,
                    centred.centre_moves ? "drifts, or moves more than chance explains"
                                         : "is at rest, or moves less than chance explains"));
  if (centred.resting > 0)
    answer.warn(WarningKind::adjusted, fmt::format("{} of the {} coordinates never move, and were left out.",
                                                   centred.resting, all.size()));
  warn_of_wrong_input(all, true, answer);
  return answer;
}

}  // namespace calibar
