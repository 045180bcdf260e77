#include "calibar/estimators/whitened/low_frequencies.hpp"

#include <algorithm>
#include <cmath>

#include "calibar/estimators/numerics/fourier.hpp"

namespace calibar {

// Under the model, the sum of C(k) z^k is P(z) / A(z), with A(z) = 1 - sum a_k z^k and P of lower degree.
double end_effect(const Autocovariance& acov, const Autoregression& fit) {
  const std::vector<double>& a = fit.coefficients;
  double p = 0;
  double p_slope = 0;
  double a_slope = 0;
  for (std::size_t m = 0; m < a.size(); ++m) {
    double p_m = acov(m);
    for (std::size_t k = 1; k <= m; ++k) p_m -= a[k - 1] * acov(m - k);
    p += p_m;
    p_slope += real(m) * p_m;
    a_slope -= real(m + 1) * a[m];
  }
  return 2 * (p_slope * fit.damping() - p * a_slope) / fit.innovation_variance;
}

std::vector<double> slow_cosines(Values deviations, std::size_t count) {
  const std::size_t bin = std::max<std::size_t>(1, deviations.size() / (32 * count));
  auto coefficients =
      cosine_coefficients(block_means(deviations, bin), std::min(count, deviations.size() - 1));
  for (double& coefficient : coefficients) coefficient *= std::sqrt(real(bin));
  return coefficients;
}

std::vector<double> whitened_cosines(const Autocovariance& acov, const Autoregression& fit,
                                     std::size_t count) {
  const Values x = acov.deviations();
  const std::size_t order = fit.coefficients.size();
  std::vector<double> residuals(x.begin() + static_cast<std::ptrdiff_t>(order), x.end());
  for (std::size_t k = 1; k <= order; ++k) {
    const double a = fit.coefficients[k - 1];
    for (std::size_t t = 0; t < residuals.size(); ++t) residuals[t] -= a * x[t + order - k];
  }
  // The first-order end effect is trusted only while it is small.
  const double ends = std::clamp(end_effect(acov, fit) / real(x.size()), -0.25, 0.25);
  std::vector<double> coefficients = slow_cosines(residuals, count);
  for (double& coefficient : coefficients) coefficient *= std::sqrt(1 - ends) / fit.damping();
  return coefficients;
}

std::vector<SlowMode> slow_modes(Values coefficients, double highest_corner) {
  const double count = real(coefficients.size());
  double flat = 0;
  for (const double coefficient : coefficients) flat += square(coefficient) / count;
  std::vector<SlowMode> modes;
  for (int corner = 3; corner <= highest_corner; corner *= 2) {
    for (const double excess : {1, 2, 4, 8, 16, 32}) {
      double floor = 0;
      double log_determinant = 0;
      for (std::size_t j = 1; j <= coefficients.size(); ++j) {
        const double shape = 1 + excess / (1 + square(real(j) / corner));
        floor += square(coefficients[j - 1]) / shape / count;
        log_determinant += std::log(shape);
      }
      modes.push_back({real(corner), excess, floor, (count * std::log(flat / floor) - log_determinant) / 2});
    }
  }
  return modes;
}

}  // namespace calibar
