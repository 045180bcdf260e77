// The low end of a series' spectrum, which alone decides the error of its mean.
#pragma once

#include <cstddef>
#include <vector>

#include "calibar/estimators/autoregression.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {

/// T in n Var(mean) = V (1 - T / n), which is 2 sum k C(k) / V.
double end_effect(const Autocovariance& acov, const Autoregression& fit);

/// The first `count` cosine coefficients, or as many as there are. A long series is binned first, into at
/// least 32 bins for each coefficient.
std::vector<double> slow_cosines(Values deviations, std::size_t count);

/// The slow cosines after filtering with `fit`. If that model is right they are independent, with variance n
/// Var(mean).
std::vector<double> whitened_cosines(const Autocovariance& acov, const Autoregression& fit,
                                     std::size_t count);

/// A correlation that the filter has missed: coefficient j has the variance floor x (1 + excess / (1 + (j /
/// corner)^2)). Its correlation time is n / (pi corner).
struct SlowMode {
  double corner;
  double excess;
  double floor;
  /// Over that of equal variances.
  double log_likelihood;
};

/// A grid of such modes, with corners from 3 to `highest_corner`.
std::vector<SlowMode> slow_modes(Values coefficients, double highest_corner);

}  // namespace calibar
