#include "calibar/estimators/burn_in/transient.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/estimators/recommended/posterior.hpp"

namespace calibar {
namespace {

constexpr double kShortestTime = 0.5, kTimeRatio = 1.25;
/// The longest decay time, as a share of the run. A slower transient outlasts the 75% that may be dropped.
constexpr double kLongestTransient = 0.2;
/// A transient below this many errors is left in. Cutting by chance favours error bars that are too small, so
/// the limit is higher for a second transient, and rises towards that as N_eff falls from 50 to 10.
constexpr double kSigmasToCut = 2, kSigmasToCutAgain = 3;

/// The bias that may remain, as a fraction of the error of the mean. It costs under a point of coverage.
constexpr double kBiasLeft = 0.15;
/// A run is averaged into at most twice as many bins.
constexpr std::size_t kBinsToFit = 2048;

/// The sums of w and w^2 over n steps, for w = decay^t.
std::pair<double, double> weight_sums(double time, double n) {
  const double in_all = std::expm1(-n / time), in_one = std::expm1(-1 / time);
  return {in_all / in_one, in_all / in_one * (2 + in_all) / (2 + in_one)};
}

/// The sum of x_t decay^t. Horner's rule takes four values at a step, as each step waits for the one before.
double decaying_sum(Values x, double decay) {
  const double twice = square(decay), four_times = square(twice);
  double sum = 0;
  std::size_t t = x.size();
  for (; t % 4 != 0; --t) sum = sum * decay + x[t - 1];
  for (; t > 0; t -= 4)
    sum = sum * four_times + ((x[t - 4] + decay * x[t - 3]) + twice * (x[t - 2] + decay * x[t - 1]));
  return sum;
}

/// In bins. The bias of the mean after a cut at t is amplitude x time x exp(-t / time) / (n - t).
std::size_t cut_for(const Transient& transient, std::size_t n, std::size_t most) {
  const double sum = std::abs(transient.amplitude) * (transient.time + 0.5);
  std::size_t cut = 0;
  while (cut < most && sum * std::exp(-real(cut) / transient.time) >
                           kBiasLeft * std::sqrt(transient.long_run_variance * real(n - cut)))
    ++cut;
  return cut;
}

}  // namespace

std::vector<double> bins_about(Values values, double origin, std::size_t bin_length) {
  const std::size_t count = values.size() / bin_length;
  return averaged(values, origin, 0, real(count * bin_length), count);
}

Transient fit_transient(Values series, double longest_time, bool noise_about_fit) {
  const double n = real(series.size());
  std::vector<double> x = centred(series);
  Transient best;
  double best_gain = 0;
  for (double time = kShortestTime; time <= std::max(kShortestTime, longest_time); time *= kTimeRatio) {
    const double decay = std::exp(-1 / time);
    const double projection =
        decaying_sum(Values(x).first(std::min(x.size(), static_cast<std::size_t>(20 * time))), decay);
    const auto [sum, squares] = weight_sums(time, n);
    const double amplitude = projection / (squares - square(sum) / n);
    if (!(amplitude * projection > best_gain)) continue;
    best_gain = amplitude * projection;
    best = {amplitude, time};
  }
  const double decay = std::exp(-1 / best.time);
  double fit = best.amplitude;
  for (std::size_t t = 0; noise_about_fit && t < x.size() && real(t) < 40 * best.time; ++t, fit *= decay)
    x[t] -= fit;
  const BinnedSeries binned = binned_series_of(x);
  const double variance = square(binned.moments.deviation);
  const Posterior noise = variance > 0 ? posterior_of(Periodogram(binned)) : Posterior();
  if (!(noise.inefficiency > 0)) return {best.amplitude, best.time, 0, best_gain > 0 ? HUGE_VAL : 0};
  best.long_run_variance = noise.inefficiency * variance;
  best.n_eff = n / noise.inefficiency;
  // The noise is taken as AR(1) with the same variance and n Var(mean), to tell how much of it the fit picks
  // up.
  const double phi = (noise.inefficiency - 1) / (noise.inefficiency + 1);
  const double t = std::sqrt(best_gain * (1 - phi * decay) / ((1 + phi * decay) * variance));
  best.sigmas = -normal_quantile(std::clamp(student_cdf(-t, noise.degrees_of_freedom()), 1e-300, 0.5));
  return best;
}

std::size_t length_of_wild_start(Values run) {
  // In widths of that range: for any value of the first half, and for an unbroken stretch from the start on.
  constexpr double kFarOut = 10, kOut = 1.5;
  const auto [low, high] = std::ranges::minmax(run.last(run.size() / 2));
  const auto outside = [&, low = low, high = high](std::size_t t, double widths) {
    return std::max(low - run[t], run[t] - high) > widths * (high - low);
  };
  if (low == high) return 0;
  std::size_t start = run.size() / 2;
  while (start > 0 && !outside(start - 1, kFarOut)) --start;
  while (outside(start, kOut)) ++start;
  return start;
}

std::size_t length_of_transient(Values run) {
  constexpr std::size_t kFewestToFit = 10;
  constexpr int kMostRounds = 3;
  const std::size_t most = 3 * run.size() / 4;
  std::size_t start = length_of_wild_start(run);
  // A fast transient may hide a slower one, so what is left is fitted again.
  for (int round = 0; round < kMostRounds && start < most && run.size() - start >= kFewestToFit; ++round) {
    const Values rest = run.subspan(start);
    const std::size_t bin = std::max<std::size_t>(1, rest.size() / kBinsToFit);
    const std::vector<double> bins = bins_about(rest, rest.back(), bin);
    const Transient transient = fit_transient(bins, kLongestTransient * real(bins.size()));
    const double caution = round > 0 ? 1 : std::clamp((50 - transient.n_eff) / 40, 0.0, 1.0);
    if (!(transient.sigmas > std::lerp(kSigmasToCut, kSigmasToCutAgain, caution))) break;
    const std::size_t cut = bin * cut_for(transient, bins.size(), (most - start) / bin);
    if (cut == 0) break;
    start += cut;
  }
  return start;
}

}  // namespace calibar
