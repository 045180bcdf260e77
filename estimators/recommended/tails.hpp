// A mean that a few values carry: one of infinite variance, an exponential average without overlap, or one
// under wild weights.
#pragma once

#include "calibar/estimators/recommended/binned_series.hpp"

namespace calibar {

inline constexpr const char* kHeavyTailWarning =
    "A few large values carry the mean, and its variance may be infinite. Values that the run has not met "
    "yet may move it "
    "by far more than this error.";

/// The shape k of the generalised Pareto law that fits the largest values, by the method of Zhang & Stephens
/// (2009). The moments of order 1/k and above are infinite. It is NaN if too few of those values differ.
double pareto_shape(std::vector<double> values);

/// Whether the tail to which the values are skewed seems to have no variance, or two values carry the
/// variance. The values may be the means of bins, and the moments are those of the n measurements.
/// If they are known to be a power of a channel, the tail is fitted on that channel, which is more exact.
bool has_heavy_tail(Values values, const Moments& moments, double n, int power);

}  // namespace calibar
