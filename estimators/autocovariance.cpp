#include "calibar/estimators/autocovariance.hpp"

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/numerics/fourier.hpp"
#include "calibar/estimators/numerics/lag_products.hpp"

namespace calibar {
namespace {

/// Up to here direct sums cost less than the FFT. Each lag is always computed the same way, so that its
/// value does not depend on which lags were read before.
constexpr std::size_t kDirectLags = 1536;

}  // namespace

Autocovariance::Autocovariance(Values series) : deviations_(centred(series)) {}

void Autocovariance::extend() const {
  const double n = real(series_length());
  if (known_.size() < kDirectLags) {
    for (const double sum : lag_products(deviations_, known_.size())) known_.push_back(sum / n);
    return;
  }
  const std::vector<double> sums = lagged_products(deviations_, series_length());
  for (std::size_t lag = known_.size(); lag < sums.size(); ++lag) known_.push_back(sums[lag] / n);
}

}  // namespace calibar
