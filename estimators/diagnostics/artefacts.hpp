// Columns that are no series of measurements at all. They show best on a whole run, before any of it is
// dropped.
#pragma once

#include <string>
#include <vector>

#include "calibar/estimators/estimate.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {

/// From so many runs on, their means give a sound error bar however short each of them is, and some of them
/// look odd by chance.
inline constexpr std::size_t kManyRuns = 20;

/// For a message: " in " and the run's name or number, or nothing if it is the only one.
std::string in_run(std::size_t run, std::size_t runs, const std::vector<std::string>& names);

/// Warns if the runs are running averages, or if one repeats a part of itself, unless the answer has that
/// warning already.
void warn_of_artefacts(const std::vector<Values>& runs, const std::vector<std::string>& names,
                       Estimate& answer);

/// Warns if a run begins with values from within the run before it, as after a restart from an earlier
/// checkpoint. The runs must stand end to end.
void warn_of_overlap(const std::vector<Values>& runs, const std::vector<std::string>& names,
                     Estimate& answer);

}  // namespace calibar
