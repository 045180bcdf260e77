#include "calibar/estimators/autocovariance.hpp"

#include <array>
#include <cstring>

#include "calibar/estimators/numerics/clones.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/numerics/fourier.hpp"

namespace calibar {
namespace {

/// Up to here direct sums cost less than the FFT. Each lag is always computed the same way, so that its
/// value does not depend on which lags were read before.
constexpr std::size_t kDirectLags = 1536;
constexpr std::size_t kLagsAtOnce = 32;
using Lags = std::array<double, kLagsAtOnce>;

CALIBAR_ALSO_FOR_AVX2 Lags direct_products(Values x, std::size_t first_lag) {
  Four packs[kLagsAtOnce / 4] = {};
  std::size_t t = 0;
  for (; t + first_lag + kLagsAtOnce <= x.size(); ++t) {
    for (std::size_t i = 0; i < kLagsAtOnce / 4; ++i) {
      Four later;  // copied, as it need not be aligned
      std::memcpy(&later, &x[t + first_lag + 4 * i], sizeof later);
      packs[i] += x[t] * later;
    }
  }
  Lags sums;
  for (std::size_t k = 0; k < kLagsAtOnce; ++k) sums[k] = packs[k / 4][k % 4];
  for (; t + first_lag < x.size(); ++t) {
    for (std::size_t k = 0; t + first_lag + k < x.size(); ++k) sums[k] += x[t] * x[t + first_lag + k];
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
