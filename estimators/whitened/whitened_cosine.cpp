// Student's t on a few whitened cosine coefficients, which is exact wherever the spectrum is flat across them
// (Lazarus, Lewis, Stock & Watson 2018). Taking few costs little width and needs little of the series. The
// constants were chosen on other parameters and seeds than those of the study `leaderboard`.
#include "calibar/estimators/recommended.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "calibar/estimators/mean_error.hpp"
#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/estimators/recommended/nonlinear.hpp"
#include "calibar/estimators/whitened/low_frequencies.hpp"
#include "calibar/estimators/whitened/shape.hpp"

namespace calibar {
namespace {

constexpr std::size_t kFewestValues = 10;
/// In correlation times: below the first there is no answer, and the others are where coverage was measured.
constexpr double kLeastSpan = 6, kSpanForMean = 30, kSpanForCurved = 100;

/// A slow mode of tau up to n / (4 x this) goes into the error whether or not the series shows it.
std::size_t cosines_for(double n_eff) {
  return static_cast<std::size_t>(std::lround(3 + std::sqrt(n_eff) / 4));
}

/// Fewer cosines, if the first ones stand above the rest. A deeper cut needs stronger evidence.
std::size_t within_slow_mode(Values coefficients, std::size_t count) {
  std::size_t best = count;
  double best_evidence = 0;
  for (const SlowMode& mode : slow_modes(coefficients, 2 * real(count) - 1)) {
    const double flat = std::max(4.0, mode.corner / 2);
    const double evidence = mode.log_likelihood - 1 - 1.5 * std::log(real(count) / flat);
    if (flat >= real(count) || !(evidence > best_evidence)) continue;
    best = static_cast<std::size_t>(flat);
    best_evidence = evidence;
  }
  return best;
}

/// A few cosines give tau_int too roughly. They choose between the autoregression, which can miss a weak slow
/// mode, and Geyer's sequence, which oscillation misleads.
double tau_int_of(const Autocovariance& acov, const Pilot& pilot, double long_run_variance) {
  const Estimate geyer = initial_sequence_error(acov);
  const double other = real(acov.series_length()) * square(geyer.std_error) / (2 * acov(0));
  const auto distance = [&](double tau) { return std::abs(std::log(2 * tau * acov(0) / long_run_variance)); };
  return geyer.ok() && distance(other) < distance(pilot.tau_int) ? other : pilot.tau_int;
}

double length_for(double span, double tau) {
  return rounded_up(span * std::max(tau, 0.5) * 10 / 3);  // a short series shows too small a tau
}

Estimate too_short_to_judge(const std::string& why, double length_needed) {
  Estimate answer = too_short("the series is too short to judge, as " + why);
  answer.warn(WarningKind::short_series,
              fmt::format("Run at least {:.0f} measurements, and look again.", length_needed));
  answer.length_needed = length_needed;
  return answer;
}

Estimate whitened_cosine_for(const Statistic& statistic, const Request& request) {
  if (!statistic.observable().smooth()) return failed("this method needs a smooth function of means");
  if (statistic.size() < kFewestValues)
    return too_short_to_judge(fmt::format("it has fewer than {} values", kFewestValues),
                              length_for(kSpanForMean, 0));
  const Autocovariance& acov = statistic.linearised();
  if (!std::isnormal(acov(0))) return failed("the linearised series has no finite, non-zero variance");
  const double n = real(statistic.size());
  const Pilot pilot(acov);
  const Shape shape = shape_of(statistic, pilot);
  const std::size_t most = cosines_for(n / std::max(1.0, 2 * shape.slowest_tau_int));
  const double bias = curvature_bias(statistic, 3 * most);
  const double curved = square(bias) * n / pilot.fit.long_run_variance();
  if (!std::isfinite(bias)) return failed("the observable has no value within an error of its means");
  const double span = curved > 1e-4 ? kSpanForCurved : kSpanForMean;
  if (n < kLeastSpan * pilot.tau_int)
    return too_short_to_judge("it spans only a few correlation times, or drifts",
                              length_for(span, shape.slowest_tau_int));

  const std::vector<double> coefficients =
      whitened_cosines(acov, pilot.fit, std::max<std::size_t>(48, 4 * most));
  const std::size_t count = within_slow_mode(coefficients, std::min(most, coefficients.size()));
  double variance = 0;
  for (std::size_t j = 0; j < count; ++j) variance += square(coefficients[j]) / real(count);
  const double tau_int = tau_int_of(acov, pilot, variance);
  // Slopes taken at noisy means overstate the variance, and where they vanish the curvature is all there is.
  Estimate answer = from_long_run_variance(variance * std::max(1 - curved, 0.55 * curved), acov,
                                           {{"tau_int", tau_int},
                                            {"n_eff", n / (2 * tau_int)},
                                            {"degrees_of_freedom", real(count)},
                                            {"order", real(pilot.fit.coefficients.size())},
                                            {"bias", bias},
                                            {"skewness", shape.skewness},
                                            {"widening", 1 + shape.tail}});
  if (!answer.ok()) return answer;
  answer.degrees_of_freedom = real(count);
  for (const double level : request.levels) {
    const double reach = student_quantile((1 + level) / 2, real(count)) * (1 + shape.tail);
    answer.intervals.push_back(
        skewed_interval(statistic.point().value - bias, answer.std_error, reach, 0.4 * shape.skewness));
  }

  // A slow alternation has a small tau_int, and shows in the end effect.
  if (const double tau =
          std::max({tau_int, shape.slowest_tau_int, std::abs(end_effect(acov, pilot.fit)), 0.5});
      n < span * tau) {
    answer.length_needed = length_for(span, tau);
    answer.warn(
        WarningKind::short_series,
        fmt::format(
            "The series is too short to be sure of this interval: it spans about {:.0f} correlation times, "
            "and {:.0f} are needed. Run about {:.0f} measurements.",
            std::floor(n / tau), span, length_for(span, tau)));
  }
  if (std::max(shape.tail, square(shape.skewness)) > 0.25)
    answer.warn(WarningKind::heavy_tail,
                "A few large excursions carry the variance, so the interval is lopsided and rough.");
  if (curved > 0.1)
    answer.warn(
        WarningKind::curvature,
        "The observable is far from linear within its error, so the interval was shifted and is rough.");
  return answer;
}

}  // namespace

Estimator whitened_cosine() { return each_statistic(whitened_cosine_for); }

}  // namespace calibar
