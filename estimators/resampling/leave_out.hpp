// The block jackknife's replicates.
#pragma once

#include <cstddef>
#include <numeric>
#include <vector>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/resampling/blocks.hpp"

namespace calibar {

/// The general path evaluates the whole series for each bin, so it is allowed no more than this many.
inline constexpr std::size_t kMostGeneralEvaluations = 1000;

/// The variance is this factor times the sum of the squared deviations of the leave-one-out values (Tukey
/// 1958). It is (bins - 1) / bins when no tail is left over.
inline double jackknife_factor(std::size_t n, std::size_t bins, std::size_t bin_length) {
  return square(real(n - bin_length)) / (real(bin_length) * real(n) * real(bins - 1));
}

/// Each part counts by the share of the series that stays, and the tail is a part too, so that the
/// correction of a plain mean is exactly zero (Busing, Meijer & van der Leeden 1999).
inline double jackknife_bias(std::size_t n, std::size_t bin_length, Values changes,
                             double change_without_tail) {
  return (1 - real(bin_length) / real(n)) * std::accumulate(changes.begin(), changes.end(), 0.0) +
         real(changes.size() * bin_length) / real(n) * change_without_tail;
}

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
