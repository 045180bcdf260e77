// Summaries of independent values, each with its Monte Carlo error (Morris, White & Crowther 2019).
#pragma once

#include <vector>

#include "calibar/harness/results/summary.hpp"

namespace calibar {

/// Without the values that are not finite, as all of these are.
Measured average(std::vector<double> values);

/// With divisor n - 1. The error comes from the fourth moment, so it assumes no Gaussian law.
Measured spread(std::vector<double> values);

/// The error is a quarter of the longer arm of the distribution-free four-sigma interval, which stays
/// honest where the values bunch on a few levels.
Measured quantile(std::vector<double> values, double p);

Measured proportion(double hits, double trials);

Measured scaled(Measured measured, double factor);
/// For independent errors.
Measured ratio(Measured top, Measured bottom);

}  // namespace calibar
