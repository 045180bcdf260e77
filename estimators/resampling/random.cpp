#include "calibar/estimators/resampling/random.hpp"

#include <bit>
#include <cmath>

#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {

// An entry's index takes at most 12 of the 64 bits, so its threshold keeps the precision of a double.
GeometricLengths::GeometricLengths(double mean)
    : table_(std::bit_ceil(static_cast<std::size_t>(std::clamp(4 * mean, 2.0, 4096.0)))) {
  std::vector<double> heights(table_.size());
  std::vector<std::uint32_t> low;
  std::vector<std::uint32_t> high;
  double rest = real(table_.size());
  for (std::uint32_t i = 0; i < table_.size(); ++i) {
    heights[i] = i + 1 < table_.size() ? rest / mean : rest;
    rest -= heights[i];
    table_[i] = {0, {i, i}};
    (heights[i] < 1 ? low : high).push_back(i);
  }
  // Each short column is topped up from a tall one (Vose 1991).
  while (!low.empty() && !high.empty()) {
    const std::uint32_t taker = low.back();
    const std::uint32_t giver = high.back();
    low.pop_back();
    table_[taker] = {static_cast<std::uint64_t>(heights[taker] * 0x1p64), {taker, giver}};
    heights[giver] = (heights[giver] + heights[taker]) - 1;
    if (heights[giver] >= 1) continue;
    high.pop_back();
    low.push_back(giver);
  }
}

}  // namespace calibar
