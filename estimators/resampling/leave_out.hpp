// The block jackknife's replicates.
#pragma once

#include <cstddef>
#include <vector>

#include "calibar/estimators/resampling/blocks.hpp"

namespace calibar {

/// The general path evaluates the whole series for each bin, so it is allowed no more than this many.
inline constexpr std::size_t kMostGeneralEvaluations = 1000;

/// How far the statistic moves when each bin is left out in turn. A tail too short for a bin always stays in.
inline std::vector<double> leave_one_bin_out(const Statistic& statistic, BlockEvaluator& evaluator,
                                             std::size_t bins, std::size_t bin_length) {
  const std::size_t n = statistic.size();
  std::vector<double> changes(bins);
  for (std::size_t bin = 0; bin < bins; ++bin) {
    const Block rest{(bin + 1) * bin_length % n, n - bin_length};
    evaluator.select({&rest, 1});
    changes[bin] = evaluator.change(statistic);
  }
  return changes;
}

}  // namespace calibar
