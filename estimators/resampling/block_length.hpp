// The automatic block length of the bootstraps (Nishikawa, Takahashi & Takahashi, Appendix B).
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "calibar/estimators/resampling.hpp"

namespace calibar {

struct BlockLength {
  /// The mean length 1/p of the stationary bootstrap, before any floor. Not finite if the series has none.
  double stationary = 0;
  std::size_t bandwidth = 0;
  Warnings warnings = {};

  /// For the schemes with a fixed length.
  [[nodiscard]] double circular() const;
};

/// Minimises the mean squared error of the bootstrap variance (Politis & White 2004, with the correction
/// of Patton, Politis & White 2009).
BlockLength optimal_block_length(const Autocovariance& acov);

/// The block of a bootstrap on n measurements, as the detail `block_length` of an answer that also holds the
/// warnings, or the reason why there is none. `optimal` is called if the options state no length.
Estimate block_for(const BootstrapOptions& options, std::size_t n,
                   const std::function<BlockLength()>& optimal);

/// `use` on the autocovariance of the statistic's linearisation; without one, on that of its own channel.
auto with_own_autocovariance(const Statistic& statistic, const auto& use) {
  if (statistic.observable().smooth()) return use(statistic.linearised());
  return use(Autocovariance(statistic.series()[statistic.observable().channels.front()]));
}

}  // namespace calibar
