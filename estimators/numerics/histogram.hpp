// Bins for a histogram that is to be looked at.
#pragma once

#include <cstddef>
#include <vector>

namespace calibar {

struct Histogram {
  double low = 0;
  double width = 0;
  std::vector<std::size_t> counts = {};
  /// The number of values in all bins together.
  std::size_t total = 0;

  [[nodiscard]] double centre(std::size_t bin) const {
    return low + (static_cast<double>(bin) + 0.5) * width;
  }
  /// What one count adds to the probability density.
  [[nodiscard]] double unit() const { return 1 / (static_cast<double>(total) * width); }
};

/// Equal bins over the finite values, more of them for more values; none if those values are all the same.
/// Where the values lie on a coarse grid, as the energies of a spin model do, every bin holds equally many
/// points of that grid.
Histogram histogram_of(std::vector<double> values);

}  // namespace calibar
