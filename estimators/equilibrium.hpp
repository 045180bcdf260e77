// Whether runs have reached equilibrium.
#pragma once

#include <cstddef>
#include <vector>

#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {

/// Student's t for the mean of the first tenth against that of the last half (Geweke 1992), with the variance
/// from `kDriftCosines` cosines of the last half. NaN for fewer than 50 values.
double drift(Values series);
inline constexpr std::size_t kDriftCosines = 16;

/// The spread of all values over that within the halves of the runs (Gelman et al. 2013). It tends to 1 if
/// the runs agree. NaN if a run has fewer than 4 values.
double split_r_hat(const std::vector<Values>& runs);

}  // namespace calibar
