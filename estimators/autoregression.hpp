// An autoregressive model of a series.
#pragma once

#include <vector>

#include "calibar/estimators/autocovariance.hpp"

namespace calibar {

/// x_t = the sum over k of coefficients[k-1] x_(t-k), plus noise. It is always stationary.
struct Autoregression {
  std::vector<double> coefficients;
  double innovation_variance = 0;
};

/// The Yule-Walker fit of the order, up to 10 log10(n), that minimises n ln(variance) + penalty x order.
/// A penalty of 2 is Akaike's. Needs two values that differ.
Autoregression fit_autoregression(const Autocovariance& acov, double penalty = 2);

}  // namespace calibar
