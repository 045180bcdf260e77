// Runs that stand end to end in one series.
#pragma once

#include <cstddef>
#include <vector>

#include "calibar/estimators/observable.hpp"

namespace calibar {

Series stretch_of(Series series, std::size_t first, std::size_t count);

/// The observable on each run, for a method that works on runs.
std::vector<double> values_on_runs(const Series& whole, const std::vector<std::size_t>& run_lengths,
                                   const Observable& observable);

}  // namespace calibar
