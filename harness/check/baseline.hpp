// New scores against an earlier summary, cell by cell. docs/check.md gives the tests and their power.
#pragma once

#include <string>
#include <vector>

#include "calibar/harness/results/summary.hpp"
#include "calibar/harness/study/plan.hpp"

namespace calibar {

/// If both come from the same estimators, the chance that anything has moved is at most `false_alarm`.
BaselineReport compare(const std::vector<Score>& baseline, const std::vector<Score>& scores,
                       double false_alarm);

/// Compares scores with a baseline, without the cells of the plan's estimators that calibar has revised since
/// the baseline was made. A note in the report names those estimators.
BaselineReport compare_unrevised(const Plan& plan, std::vector<Score> baseline, std::vector<Score> scores,
                                 double false_alarm);

/// The changes that would have been caught 95% of the time, as a table.
std::string sensitivity_text(const BaselineReport& report);

/// How one score has moved, in words.
std::string movement(const Comparison& c);

}  // namespace calibar
