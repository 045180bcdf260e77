#include "calibar/estimators/resampling/block_length.hpp"

#include <algorithm>
#include <cmath>

#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {
namespace {

constexpr std::size_t kQuietRun = 5;

struct Cutoff {
  std::size_t lag;
  bool found;
};

/// The first lag of the first run of quiet lags (Eq. 23); failing that, the last lag that is not quiet.
/// The whole run is tested: one quiet lag may be only a zero crossing.
Cutoff correlation_cutoff(const Autocovariance& acov, std::size_t last_lag) {
  const double n = real(acov.series_length());
  const double quiet = 2 * std::sqrt(std::log10(n) / n);
  std::size_t last_loud = 0;
  for (std::size_t lag = 1; lag <= last_lag; ++lag) {
    if (std::abs(acov.rho(lag)) >= quiet) last_loud = lag;
    if (lag - last_loud == kQuietRun) return {last_loud + 1, true};
  }
  return {std::max<std::size_t>(last_loud, 1), false};
}

}  // namespace

double BlockLength::circular() const { return std::cbrt(1.5) * stationary; }

BlockLength optimal_block_length(const Autocovariance& acov) {
  const std::size_t last_lag = acov.series_length() / 2;
  const Cutoff cutoff = correlation_cutoff(acov, last_lag);
  BlockLength result{.bandwidth = std::min(2 * cutoff.lag, last_lag)};
  if (!cutoff.found || result.bandwidth < 2 * cutoff.lag) {
    result.warnings.emplace_back(
        WarningKind::adjusted,
        "The series is too short to see its correlations die out, so the block length is a guess.");
  }
  double long_run_variance = acov(0);  // D of Eq. 26 is twice its square
  double curvature = 0;                // G, Eq. 25
  for (std::size_t lag = 1; lag <= result.bandwidth; ++lag) {
    const double flat_top = std::min(1.0, 2 * (1 - real(lag) / real(result.bandwidth)));  // Eq. 24
    long_run_variance += 2 * flat_top * acov(lag);
    curvature += 2 * flat_top * real(lag) * acov(lag);
  }
  result.stationary =
      std::cbrt(square(curvature / long_run_variance) * real(acov.series_length()));  // 1/p, Eq. 27
  return result;
}

Estimate block_for(const BootstrapOptions& options, std::size_t n,
                   const std::function<BlockLength()>& optimal) {
  const bool whole = options.scheme != BootstrapScheme::stationary;
  Estimate working;
  double length = options.block.value_or(1);
  if (!options.block) {
    const BlockLength best = optimal();
    if (!std::isfinite(best.stationary)) return failed("the autocovariance gives no block length");
    length = whole ? std::round(best.circular()) : best.stationary;
    working = {.details = {{"bandwidth", real(best.bandwidth)}}, .warnings = best.warnings};
  }
  if (length < 1) {
    length = 1;
    working.warn(WarningKind::adjusted, "The optimal block length is below 1 and was raised to 1.");
  }
  if (length >= real(n)) {
    if (whole) return too_short("the block is as long as the series");
    working.warn(WarningKind::adjusted,
                 "The mean block is as long as the series, so most resamples only rotate it.");
  }
  working.details["block_length"] = length;
  return working;
}

}  // namespace calibar
