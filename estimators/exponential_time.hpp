// The exponential correlation time, from a fit to the tail of an autocorrelation function. Public.
#pragma once

#include <cstddef>
#include <optional>
#include <span>

#include "calibar/estimators/autocovariance.hpp"

namespace calibar {

struct FitWindow {
  std::size_t first_lag = 0;
  std::size_t last_lag = 0;
};

/// The last three quarters of the lags before |rho| stays below `least_rho`, or below four times its noise
/// for `measurements` in all. Nothing if it never falls that low. A slowly oscillating rho ends the window
/// too soon.
std::optional<FitWindow> exponential_window(std::span<const double> rho, double measurements,
                                            double least_rho = 0.02);

/// tau in |rho(k)| = A exp(-k / tau), by least squares on the logarithm with weights rho^2. Zero if the
/// window holds lag 0 alone, and NaN if rho does not fall across it.
double exponential_time(std::span<const double> rho, FitWindow window);

/// Chooses the window and fits, on one series. The result is NaN unless at least one lag stands clear of the
/// noise.
double exponential_time(const Autocovariance& acov);

}  // namespace calibar
