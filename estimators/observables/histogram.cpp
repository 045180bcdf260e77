// Observables of a channel's whole distribution.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "calibar/estimators/estimate.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/observables.hpp"

namespace calibar {
namespace {

/// The grid spans this many standard deviations on either side of the mean.
constexpr double kReach = 6;
constexpr double kGridStep = 0.02;
constexpr double kBandwidth = 0.15;
/// The least bandwidth, as a share of the spacing of discrete values. Their comb is left as a ripple of 0.2%.
constexpr double kLeastBandwidth = 0.6;
/// The lesser peak must reach this share of the greater, and stand this share of itself above the dip.
constexpr double kLeastHeight = 0.1;
constexpr double kLeastDip = 0.1;

/// The least step between successive values that differ.
double spacing_of(Values x) {
  double least = HUGE_VAL;
  for (std::size_t t = 1; t < x.size(); ++t) {
    if (x[t] != x[t - 1]) least = std::min(least, std::abs(x[t] - x[t - 1]));
  }
  return least;
}

std::vector<double> smoothed_histogram(Values x, double mean, double std_deviation) {
  const double bandwidth = std::clamp(kLeastBandwidth * spacing_of(x) / std_deviation, kBandwidth, kReach);
  std::vector<double> counts(static_cast<std::size_t>(2 * kReach / kGridStep) + 2);
  for (const double value : x) {
    const double position = ((value - mean) / std_deviation + kReach) / kGridStep;
    if (!(position >= 0 && position < real(counts.size() - 1))) continue;
    const auto below = static_cast<std::size_t>(position);
    counts[below] += real(below + 1) - position;
    counts[below + 1] += position - real(below);
  }
  std::vector<double> density(counts.size());
  for (std::size_t distance = 0; real(distance) * kGridStep < 5 * bandwidth; ++distance) {
    const double weight =
        std::exp(-square(real(distance) * kGridStep / bandwidth) / 2) / (distance == 0 ? 2 : 1);
    for (std::size_t i = 0; i + distance < counts.size(); ++i) {
      density[i] += weight * counts[i + distance];
      density[i + distance] += weight * counts[i];
    }
  }
  return density;
}

/// The top of the parabola through a grid point and its neighbours.
double refined(Values y, std::size_t i) {
  return real(i) + (y[i - 1] - y[i + 1]) / (2 * (y[i - 1] - 2 * y[i] + y[i + 1]));
}

double peak_distance(Values x) {
  const double std_deviation = std::sqrt(squared_deviations(x) / real(x.size()));
  const std::vector<double> density = smoothed_histogram(x, mean_of(x), std_deviation);
  const std::size_t top = std::max_element(density.begin() + 1, density.end() - 1) - density.begin();
  // The second peak is the point that stands highest above the dip between it and the first.
  std::size_t second = top;
  double rise = 0;
  for (const int direction : {-1, 1}) {
    double dip = density[top];
    for (std::size_t i = top; i > 0 && i + 1 < density.size(); i += direction) {
      dip = std::min(dip, density[i]);
      if (density[i] - dip <= rise) continue;
      rise = density[i] - dip;
      second = i;
    }
  }
  if (rise <= kLeastDip * density[second] || density[second] < kLeastHeight * density[top]) return kNoValue;
  // For independent values, a count under this kernel has a variance of itself over sqrt 2.
  if (square(rise) < 9 * (2 * density[second] - rise) / std::numbers::sqrt2) return kNoValue;
  return std::abs(refined(density, second) - refined(density, top)) * kGridStep * std_deviation;
}

}  // namespace

Observable quantile_observable(double p, std::size_t channel) {
  return {.channels = {channel},
          .evaluate = [=](const Series& series) { return quantile_of(series[channel], p); },
          .quantile = p};
}

Observable latent_heat_observable(std::size_t channel) {
  return {.channels = {channel},
          .evaluate = [=](const Series& series) { return peak_distance(series[channel]); },
          .undefined = "the histogram does not have two clear peaks"};
}

}  // namespace calibar
