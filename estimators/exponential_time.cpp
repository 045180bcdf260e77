#include "calibar/estimators/exponential_time.hpp"

#include <algorithm>
#include <cmath>

#include "calibar/estimators/estimate.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {

std::optional<FitWindow> exponential_window(Values rho, double measurements, double least_rho) {
  constexpr std::size_t kQuietLags = 5;  // one alone may be a zero crossing
  double squares = 1;
  std::size_t last = 0;
  for (std::size_t lag = 1; lag < rho.size(); ++lag) {
    const double noise = std::sqrt(squares / measurements);  // Bartlett 1946
    if (!(std::abs(rho[lag]) < std::max(least_rho, 4 * noise))) last = lag;
    if (lag == last + kQuietLags) return FitWindow{last / 4, last};
    squares += 2 * square(rho[lag]);
  }
  return {};
}

double exponential_time(Values rho, FitWindow window) {
  if (window.last_lag == 0) return 0;
  double weight = 0;
  double mean_lag = 0;
  for (std::size_t lag = window.first_lag; lag <= window.last_lag; ++lag) {
    weight += square(rho[lag]);
    mean_lag += square(rho[lag]) * real(lag);
  }
  mean_lag /= weight;
  double spread = 0;
  double fall = 0;
  for (std::size_t lag = window.first_lag; lag <= window.last_lag; ++lag) {
    spread += square(rho[lag] * (real(lag) - mean_lag));
    if (rho[lag] != 0) fall -= square(rho[lag]) * (real(lag) - mean_lag) * std::log(std::abs(rho[lag]));
  }
  return fall > 0 ? spread / fall : kNoValue;
}

double exponential_time(const Autocovariance& acov) {
  std::vector<double> rho;
  for (std::size_t lags = 8; rho.size() < acov.series_length() / 2; lags *= 2) {
    while (rho.size() < std::min(lags, acov.series_length() / 2)) rho.push_back(acov.rho(rho.size()));
    if (const auto window = exponential_window(rho, real(acov.series_length())))
      return window->last_lag > 0 ? exponential_time(rho, *window) : kNoValue;
  }
  return kNoValue;
}

}  // namespace calibar
