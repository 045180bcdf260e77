// The scores of a region, a band or a p-value. They have a coverage, and no estimate or error of their own.
#pragma once

#include "calibar/harness/records/joint_rows.hpp"
#include "calibar/harness/results.hpp"

namespace calibar {

/// One for each level. `truth` has the true values of the analysis's outputs.
std::vector<Score> joint_scores(const Cell& cell, const NamedQuantity& row, const Answers& answers,
                                const std::vector<double>& truth, const std::vector<double>& levels);

}  // namespace calibar
