// How each bootstrap draws a resample.
#pragma once

#include <cstddef>
#include <vector>

#include "calibar/estimators/resampling.hpp"
#include "calibar/estimators/resampling/blocks.hpp"
#include "calibar/estimators/resampling/random.hpp"

namespace calibar {

/// A bootstrap looks whether it is asked to stop after about this many resampled values.
inline constexpr std::size_t kValuesPerLook = 1 << 20;

/// Draws one resample of n measurements after another. The fixed schemes need a whole block length.
class BlockDrawer {
 public:
  BlockDrawer(BootstrapScheme scheme, double block_length, std::size_t n, std::uint64_t seed);

  /// Valid until the next call.
  std::span<const Block> next();
  /// The resample that `next` would give, for a statistic that ignores its order. Blocks of one measurement
  /// come sorted, so that they are read from memory in one pass.
  std::span<const Block> next_in_any_order();

 private:
  std::size_t n_;
  std::size_t fixed_length_;
  std::size_t starts_;
  std::optional<GeometricLengths> geometric_;
  ResamplingEngine engine_;
  std::vector<Block> blocks_;
  std::vector<std::uint32_t> times_drawn_;
};

/// Efron's resamples without their order: for each, the shift of the mean of every term.
std::vector<std::vector<double>> draw_iid_shifts(const Terms& terms, std::size_t resamples,
                                                 const Request& request);

}  // namespace calibar
