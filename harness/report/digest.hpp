// The short table at the end of a run.
#pragma once

#include <string>
#include <vector>

#include "calibar/harness/results/summary.hpp"

namespace calibar {

/// For each estimator and observable, at the first level: its coverage at the shortest and the longest n,
/// and how its Mn sigma^2 compares with the truth. Of several generators, the worst at the longest n is
/// shown.
std::string digest(const std::vector<Score>& scores);

/// A line on the reason for which most trials failed; empty if none did.
std::string commonest_failure(const std::vector<Failure>& failures);

}  // namespace calibar
