// An autoregressive model of a series.
#pragma once

#include <cstddef>
#include <vector>

#include "calibar/estimators/autocovariance.hpp"

namespace calibar {

/// x_t = the sum over k of coefficients[k-1] x_(t-k), plus noise. It is always stationary.
struct Autoregression {
  std::vector<double> coefficients;
  double innovation_variance = 0;

  /// One order higher, with this partial autocorrelation: a step of the Levinson-Durbin recursion.
  [[nodiscard]] Autoregression raised(double partial) const;
  /// One minus the sum of the coefficients.
  [[nodiscard]] double damping() const;
  /// The limit of n Var(mean).
  [[nodiscard]] double long_run_variance() const;
};

/// At lags 1 to `order`, or as far as they exist. Needs two values that differ, as does the fit.
std::vector<double> partial_autocorrelations(const Autocovariance& acov, std::size_t order);

/// The Yule-Walker fit of the order, up to 10 log10(n), that minimises n ln(variance) + penalty x order.
/// A penalty of 2 is Akaike's.
Autoregression fit_autoregression(const Autocovariance& acov, double penalty = 2);

}  // namespace calibar
