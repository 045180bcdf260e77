// The plots by which to judge one series by eye.
#pragma once

#include "calibar/harness/analyze/measurements.hpp"
#include "calibar/harness/plot/figure.hpp"

namespace calibar {

/// Trace, histogram, autocorrelation, blocking curve, bootstrap distribution, and how the block length and
/// the error go with n. The statistic's point must be ok.
Figure diagnostic_figure(const std::string& column, const std::string& label,
                         const Measurements& measurements, std::uint64_t seed);

}  // namespace calibar
