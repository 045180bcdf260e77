// Subsampling (Politis & Romano 1994b): the observable on every stretch of one length, scaled up to the
// series.
#include <algorithm>
#include <cmath>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/resampling.hpp"
#include "calibar/estimators/resampling/block_length.hpp"
#include "calibar/estimators/resampling/intervals.hpp"
#include "calibar/estimators/resampling/leave_out.hpp"

namespace calibar {
namespace {

/// The optimal block suits the variance of a mean, and may be too short to compute an observable on at all.
std::size_t automatic_block(const Statistic& statistic, Warnings& warnings) {
  const double n = real(statistic.size());
  const BlockLength optimal = with_own_autocovariance(statistic, optimal_block_length);
  const double length = std::round(std::max(std::sqrt(n), optimal.circular()));
  warnings = optimal.warnings;
  if (length <= n / 2) return static_cast<std::size_t>(length);
  warnings.emplace_back(WarningKind::adjusted, "The block was cut to half the series.");
  return statistic.size() / 2;
}

Estimate subsample(const Statistic& statistic, BlockEvaluator& evaluator, std::optional<std::size_t> block,
                   const Request& request) {
  Warnings warnings;
  const std::size_t length = block ? *block : automatic_block(statistic, warnings);
  const std::size_t n = statistic.size();
  if (length == 0 || length >= n) return too_short("the block is as long as the series");
  const std::size_t stride = statistic.observable().smooth() ? 1 : (n - length) / kMostGeneralEvaluations + 1;
  // A stretch of length b scatters sqrt(n / b) times as much as the series (Politis & Romano 1994b). This is
  // sqrt(b / n), with the correction for a stretch's being part of the series that it is compared with.
  const double scale = std::sqrt(real(length) / real(n - length));
  Replicates replicates;
  for (Block stretch{0, length}; stretch.start + length <= n; stretch.start += stride) {
    if (!statistic.observable().smooth()) request.stop_if_asked();
    evaluator.select({&stretch, 1});
    replicates.changes.push_back(scale * evaluator.change(statistic));
  }
  Estimate answer =
      summarise_replicates(replicates, statistic.point().value, BootstrapInterval::basic, request.levels);
  answer.details["block_length"] = real(length);
  answer.warnings.insert(answer.warnings.begin(), warnings.begin(), warnings.end());
  return answer;
}

}  // namespace

Estimator subsampling(const SubsamplingOptions& options) {
  return each_with_evaluator(
      [options](const Statistic& statistic, BlockEvaluator& evaluator, const Request& request) {
        return subsample(statistic, evaluator, options.block, request);
      });
}

}  // namespace calibar
