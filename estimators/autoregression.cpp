#include "calibar/estimators/autoregression.hpp"

#include <algorithm>
#include <cmath>

#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {
namespace {

/// One step of the Levinson-Durbin recursion.
Autoregression next_order(const Autoregression& fit, const Autocovariance& acov) {
  const std::size_t order = fit.coefficients.size();
  double unexplained = acov(order + 1);
  for (std::size_t k = 0; k < order; ++k) unexplained -= fit.coefficients[k] * acov(order - k);
  const double partial = unexplained / fit.innovation_variance;
  Autoregression next{fit.coefficients, fit.innovation_variance * (1 - square(partial))};
  for (std::size_t k = 0; k < order; ++k) next.coefficients[k] -= partial * fit.coefficients[order - 1 - k];
  next.coefficients.push_back(partial);
  return next;
}

}  // namespace

Autoregression fit_autoregression(const Autocovariance& acov, double penalty) {
  const double n = real(acov.series_length());
  const auto criterion = [&](const Autoregression& fit) {
    return n * std::log(fit.innovation_variance / acov(0)) + penalty * real(fit.coefficients.size());
  };
  Autoregression fit{{}, acov(0)};
  Autoregression best = fit;
  while (real(fit.coefficients.size() + 1) <= std::min(10 * std::log10(n), n - 2)) {
    fit = next_order(fit, acov);
    if (!(fit.innovation_variance > 0)) break;
    if (criterion(fit) < criterion(best)) best = fit;
  }
  return best;
}

}  // namespace calibar
