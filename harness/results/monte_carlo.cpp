#include "calibar/harness/results/monte_carlo.hpp"

#include <algorithm>
#include <cmath>

#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {
namespace {

void keep_finite(std::vector<double>& values) {
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
}

}  // namespace

Measured average(std::vector<double> values) {
  keep_finite(values);
  return {mean_of(values), std_error_of_mean(values)};
}

Measured spread(std::vector<double> values) {
  keep_finite(values);
  const double variance = sample_variance(values);
  if (!(variance > 0)) return {variance, variance};
  const double count = real(values.size());
  double kurtosis = 0;
  for (const double deviation : centred(values)) kurtosis += square(square(deviation) / variance) / count;
  return {variance, variance * std::sqrt((kurtosis - (count - 3) / (count - 1)) / count)};
}

Measured quantile(std::vector<double> values, double p) {
  constexpr double kSigmas = 4;
  keep_finite(values);
  if (values.size() < 2) return {mean_of(values)};
  std::ranges::sort(values);
  const double value = sorted_quantile(values, p);
  const double sigma = std::sqrt(p * (1 - p) / real(values.size()));
  const auto slope_to = [&](double q) { return (sorted_quantile(values, q) - value) / (q - p); };
  return {value, sigma * std::max(slope_to(std::max(0.0, p - kSigmas * sigma)),
                                  slope_to(std::min(1.0, p + kSigmas * sigma)))};
}

Measured proportion(double hits, double trials) {
  const double share = hits / trials;
  return {share, std::sqrt(share * (1 - share) / trials)};
}

Measured scaled(Measured measured, double factor) {
  return {measured.value * factor, measured.error * std::abs(factor)};
}

Measured ratio(Measured top, Measured bottom) {
  const double value = top.value / bottom.value;
  return {value, std::hypot(top.error, value * bottom.error) / std::abs(bottom.value)};
}

}  // namespace calibar
