#include "calibar/estimators/autoregression.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {

Autoregression Autoregression::raised(double partial) const {
  const std::size_t order = coefficients.size();
  Autoregression next{coefficients, innovation_variance * (1 - square(partial))};
  for (std::size_t k = 0; k < order; ++k) next.coefficients[k] -= partial * coefficients[order - 1 - k];
  next.coefficients.push_back(partial);
  return next;
}

double Autoregression::damping() const {
  return 1 - std::accumulate(coefficients.begin(), coefficients.end(), 0.0);
}

double Autoregression::long_run_variance() const { return innovation_variance / square(damping()); }

std::vector<double> partial_autocorrelations(const Autocovariance& acov, std::size_t order) {
  std::vector<double> partials;
  Autoregression fit{{}, acov(0)};
  for (std::size_t known = 0; known < order; ++known) {
    double unexplained = acov(known + 1);
    for (std::size_t k = 0; k < known; ++k) unexplained -= fit.coefficients[k] * acov(known - k);
    fit = fit.raised(unexplained / fit.innovation_variance);
    if (!(fit.innovation_variance > 0)) break;
    partials.push_back(fit.coefficients.back());
  }
  return partials;
}

Autoregression fit_autoregression(const Autocovariance& acov, double penalty) {
  const double n = real(acov.series_length());
  const auto criterion = [&](const Autoregression& fit) {
    return n * std::log(fit.innovation_variance / acov(0)) + penalty * real(fit.coefficients.size());
  };
  Autoregression fit{{}, acov(0)};
  Autoregression best = fit;
  const auto most = static_cast<std::size_t>(std::max(0.0, std::min(10 * std::log10(n), n - 2)));
  for (const double partial : partial_autocorrelations(acov, most)) {
    fit = fit.raised(partial);
    if (criterion(fit) < criterion(best)) best = fit;
  }
  return best;
}

}  // namespace calibar
