// The automatic block length of the bootstraps (Nishikawa, Takahashi & Takahashi, Appendix B).
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "calibar/estimators/autocovariance.hpp"

namespace calibar {

struct BlockLength {
  /// The mean length 1/p of the stationary bootstrap, before any floor. Not finite if the series has none.
  double stationary = 0;
  std::size_t bandwidth = 0;
  std::vector<std::string> warnings = {};

  /// For the schemes with a fixed length.
  [[nodiscard]] double circular() const;
};

/// Minimises the mean squared error of the bootstrap variance (Politis & White 2004, with the correction
/// of Patton, Politis & White 2009).
BlockLength optimal_block_length(const Autocovariance& acov);

}  // namespace calibar
