// intervals.csv: a few intervals that stand for all trials of a cell, for its zip plot (Morris, White &
// Crowther 2019).
#pragma once

#include <string>

#include "calibar/harness/records/pieces.hpp"
#include "calibar/harness/results/summary.hpp"
#include "calibar/harness/study/plan.hpp"

namespace calibar {

/// One in so many pairs of generator and length gets its intervals, which bounds the size of the report.
std::size_t intervals_stride(const Plan& plan);

/// The trials at the first level, ranked from the best hit to the worst miss and then the failures, and taken
/// at even steps. Their ends are distances from the truth, in halves of the oracle's width.
std::optional<RankedIntervals> ranked_intervals(const Score& score, const Answers& answers);

}  // namespace calibar
