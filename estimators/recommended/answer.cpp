#include "calibar/estimators/recommended/answer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/estimators/recommended/posterior.hpp"

namespace calibar {
namespace {

constexpr double kFewestValues = 10;
/// A series whose slowest cosine holds this share of its variance is a single rise or fall, and gets no error
/// bar. One of 10 tau hardly ever does.
constexpr double kShareOfOneSwing = 0.8;
/// The span, in correlation times, from which the coverage was measured to hold.
constexpr double kSoundSpan = 30;
/// A series of `kSoundSpan` seems to be shorter than this in under 2% of all cases.
constexpr double kPlainlyShortSpan = 12;
/// A short series shows too small a correlation time, by up to this factor.
constexpr double kHiddenSlowness = 3;

/// The error grows towards the side of the skewness: by this fraction of it, for each error of distance.
constexpr double kGrowthPerSkewness = 0.5;
/// Large excursions that have been seen promise larger ones. The interval widens by this fraction of
/// `Tail::weight`, plus its square.
constexpr double kWideningPerTail = 0.15;

/// Where the slopes vanish the observable is a square, and this multiple of its squared bias serves as its
/// variance. It was tuned on the variance of the Ising magnetisation.
constexpr double kVariancePerSquaredBias = 0.55;

// Stopping at the first small error bar favours error bars that are too small by chance. So there is enough
// only once N_eff is large enough to know the error, the estimate is nearly Gaussian, and the target is met
// with a margin. The margin is a fraction of the error's own uncertainty and of the skewness, as both make an
// error too small at times.
constexpr double kFewestToStop = 60, kMostSkewnessToStop = 0.4, kMarginToStop = 0.6;

/// How far the distribution of a mean is from a Gaussian.
struct Tail {
  /// That of the values, over sqrt(N_eff).
  double skewness = 0;
  /// Its square, which is large where a few excursions carry the variance. It fades out for a series of two
  /// values, which has shown all that it has.
  double weight = 0;

  Tail(const Moments& moments, double n, double long_run_variance) {
    skewness = moments.skewness / std::sqrt(n * std::min(1.0, moments.variance / long_run_variance));
    // Kurtosis - skewness^2 - 1 is 0 for two values, and 2 for a Gaussian (Pearson 1916).
    weight = square(skewness) * std::clamp((moments.kurtosis - square(moments.skewness) - 1) / 2, 0.0, 1.0);
  }
};

/// The heaviest tail among the linearised series and the terms. A term counts by its share of the variance,
/// which exceeds 1 where terms cancel.
Tail tail_of(const OutlinedObservable& observable, double n, double long_run_variance) {
  constexpr double kLargestShare = 1.3;
  Tail tail(observable.moments, n, long_run_variance);
  for (std::size_t i = 0; observable.terms.size() > 1 && i < observable.terms.size(); ++i) {
    const Outline& term = observable.terms[i];
    if (!std::isnormal(term.moments.variance) || observable.slopes[i] == 0) continue;
    const Tail own(term.moments, n, posterior_of(term).long_run_variance);
    const double weight =
        own.weight * std::min(kLargestShare, square(observable.slopes[i]) * term.moments.variance /
                                                 observable.moments.variance);
    if (!(weight > tail.weight)) continue;
    tail.weight = weight;
    tail.skewness = std::copysign(std::sqrt(weight), observable.slopes[i] * own.skewness);
  }
  tail.weight = std::min(tail.weight, 1.0);
  return tail;
}

/// The cosines that stand for the error of the means must lie below the corner, which is at about 0.6 N_eff.
double bias_of(const OutlinedObservable& observable, double n, double n_eff) {
  const auto count = static_cast<std::size_t>(9 + 0.75 * std::sqrt(std::min(n, n_eff)));
  std::vector<std::vector<double>> draws;
  for (const Outline& term : observable.terms) draws.push_back(term.draws(count));
  return curvature_bias(observable.change, draws, n);
}

void advise_length(Estimate& answer, double n, double tau_int) {
  const double tau = std::max(tau_int, 0.5);
  answer.length_needed = answer.details["length_needed"] =
      rounded_up(kHiddenSlowness * std::ceil(kSoundSpan * tau));
  answer.warn(WarningKind::short_series,
              fmt::format("The series is too short: its {:.0f} measurements span about {:.2g} correlation "
                          "times of {:.1f}, and {:.0f} are needed. A short series may show only 1/{:.0f} of "
                          "its true correlation time, so run about {:.0f} measurements.",
                          n, n / tau, tau, kSoundSpan, kHiddenSlowness, *answer.length_needed));
}

Estimate without_error_bar(const std::string& why, double n, double tau_int, const Request& request) {
  Estimate answer = too_short("the series is too short to judge, as " + why);
  advise_length(answer, n, tau_int);
  if (request.target_error) answer.enough = false;
  return answer;
}

void add_warnings(Estimate& answer, const Moments& moments, double n, double long_run_variance,
                  double curved) {
  // A sound log-normal series has a tail this heavy in under 2% of all cases, once N_eff is this large.
  constexpr double kHeavyTail = 1.1, kFewestToJudgeTail = 50;
  // One value that carries nine tenths of the variance gives this kurtosis for each measurement. In a short
  // series it may be a rare event's only visit.
  constexpr double kLoneValue = 0.8, kFewestToJudgeLoneValue = 300;

  // From here on the squared bias is half of the variance.
  constexpr double kStronglyCurved = 0.5;
  if ((Tail(moments, n, long_run_variance).weight > kHeavyTail &&
       n * moments.variance / long_run_variance > kFewestToJudgeTail) ||
      (moments.kurtosis > kLoneValue * n && n > kFewestToJudgeLoneValue))
    answer.warn(WarningKind::heavy_tail,
                "A few large excursions carry the variance, so the interval is lopsided and rough.");
  if (curved > kStronglyCurved)
    answer.warn(
        WarningKind::curvature,
        "The observable is far from linear within its error, so the interval was shifted and is rough.");
}

}  // namespace

Estimate recommended_answer(const OutlinedObservable& observable, const Request& request) {
  const Outline linearised{weighted_sum(observable.terms, observable.slopes), observable.moments};
  const double n = linearised.length();
  const double variance = observable.moments.variance;
  if (n < kFewestValues)
    return without_error_bar(fmt::format("it has fewer than {} values", kFewestValues), n, 0, request);
  if (!std::isnormal(variance)) return failed("the linearised series has no finite, non-zero variance");
  const Posterior posterior = posterior_of(linearised);
  // A series that repeats itself exactly has no slow fluctuation but rounding.
  if (!(posterior.long_run_variance > 1e-20 * variance))
    return failed("the series has no slow fluctuation at all, as if it repeated itself exactly");
  const double n_eff = n * variance / posterior.long_run_variance;
  if (linearised.runs.size() == 1 &&
      square(linearised.runs[0].cosines.at(0)) > kShareOfOneSwing * n * variance)
    return without_error_bar("it spans only a few correlation times, or drifts", n, n / (2 * n_eff), request);

  const double bias = bias_of(observable, n, n_eff);
  if (!std::isfinite(bias)) return failed("the observable has no value within an error of its means");
  // Slopes taken at noisy means overstate the variance, and where they vanish the curvature is all there is.
  const double curved = square(bias) * n / posterior.long_run_variance;
  const double long_run_variance =
      posterior.long_run_variance * std::max(1 - curved, kVariancePerSquaredBias * curved);
  const double tau_int = long_run_variance / (2 * variance);
  const Tail tail = tail_of(observable, n, posterior.long_run_variance);
  const double degrees = posterior.degrees_of_freedom;
  const double uncertainty = std::sqrt(log_chi_squared_variance(degrees)) / 2;
  const double widening = 1 + tail.weight * (kWideningPerTail + tail.weight);

  Estimate answer{.value = observable.value,
                  .std_error = std::sqrt(long_run_variance / n),
                  .degrees_of_freedom = degrees};
  answer.details = {{"tau_int", tau_int},
                    {"n_eff", n / (2 * tau_int)},
                    {"std_error_error", answer.std_error * uncertainty},
                    {"degrees_of_freedom", degrees},
                    {"bias", bias},
                    {"skewness", tail.skewness},
                    {"widening", widening}};
  const auto interval_at = [&](double level) {
    return skewed_interval(observable.value - bias, answer.std_error,
                           widening * student_quantile((1 + level) / 2, degrees),
                           kGrowthPerSkewness * tail.skewness);
  };
  for (const double level : request.levels) answer.intervals.push_back(interval_at(level));

  if (n < kPlainlyShortSpan * tau_int) advise_length(answer, n, tau_int);
  add_warnings(answer, observable.moments, n, posterior.long_run_variance, curved);
  if (posterior.runs_are_dependent)
    answer.warn(WarningKind::adjusted,
                "The runs move together, so they were not counted as independent: the error is that of their "
                "average.");
  if (!request.target_error) return answer;

  const auto [low, high] = interval_at(kOneSigmaLevel);
  const double growth =
      std::max({square((high - low) / 2 * (1 + kMarginToStop * (uncertainty + std::abs(tail.skewness))) /
                       *request.target_error),
                kFewestToStop / std::min(n, n_eff), square(tail.skewness / kMostSkewnessToStop),
                square(observable.hidden_skewness / kMostSkewnessToStop) / std::min(n, n_eff)});
  answer.enough = growth <= 1;
  answer.length_needed = std::max(answer.length_needed.value_or(0),
                                  growth <= 1 ? std::ceil(n * growth) : rounded_up(n * growth));
  answer.details["length_needed"] = *answer.length_needed;
  return answer;
}

}  // namespace calibar
