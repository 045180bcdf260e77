#include "calibar/estimators/autocovariance.hpp"

#include <Eigen/Core>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/numerics/fourier.hpp"

namespace calibar {
namespace {

/// Up to here direct sums cost less than the FFT. Each lag is always computed the same way, so that its
/// value does not depend on which lags were read before.
constexpr std::size_t kDirectLags = 768;
constexpr int kLagsAtOnce = 16;
using Lags = Eigen::Array<double, kLagsAtOnce, 1>;

Lags direct_products(Values x, std::size_t first_lag) {
  Lags sums = Lags::Zero();
  std::size_t t = 0;
  for (; t + first_lag + kLagsAtOnce <= x.size(); ++t)
    sums += x[t] * Eigen::Map<const Lags>(&x[t + first_lag]);
  for (; t + first_lag < x.size(); ++t) {
    for (int k = 0; t + first_lag + k < x.size(); ++k) sums[k] += x[t] * x[t + first_lag + k];
  }
  return sums;
}

}  // namespace

Autocovariance::Autocovariance(Values series) : deviations_(centred(series)) {}

void Autocovariance::extend() const {
  const double n = real(series_length());
  if (known_.size() < kDirectLags) {
    for (const double sum : direct_products(deviations_, known_.size())) known_.push_back(sum / n);
    return;
  }
  const std::vector<double> sums = lagged_products(deviations_);
  for (std::size_t lag = known_.size(); lag < sums.size(); ++lag) known_.push_back(sums[lag] / n);
}

}  // namespace calibar
