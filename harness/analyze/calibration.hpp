// How often each method's interval would cover, on series like a user's.
#pragma once

#include <vector>

#include "calibar/harness/analyze/measurements.hpp"
#include "calibar/harness/results/summary.hpp"

namespace calibar {

inline constexpr std::size_t kFewestToCalibrate = 20;

/// Fewer for a long series, on which each costs more.
std::size_t quick_trials(std::size_t n);

/// For each method, with the rows in the order of `ranked`. The error holds both that of the trials and what
/// the uncertainty of the fit makes.
std::vector<Measured> calibrated_coverage(const Measurements& measurements, Values ranked,
                                          const std::vector<Method>& methods, double level,
                                          std::size_t trials, std::uint64_t seed, Monitor& monitor);

}  // namespace calibar
