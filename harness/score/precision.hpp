// The scores that say what coverage hides: how rough the error bars are, what they cost, and what their
// warnings are worth.
#pragma once

#include "calibar/harness/records/pieces.hpp"
#include "calibar/harness/results.hpp"

namespace calibar {

/// The score must have its truth, its estimate and its reference. If `own_errors`, the actual error is the
/// root mean square error of the estimator's own estimates; otherwise it is that of the reference.
void add_precision_scores(Score& score, const Answers& answers, bool own_errors);

Measured narrow_coverage(const Answers& answers, std::size_t level, double truth);

/// One for each kind of warning that came.
std::vector<WarningScore> warning_scores(const Score& score, const Answers& answers, std::size_t level);

}  // namespace calibar
