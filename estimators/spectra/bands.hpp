// The bands of frequency in which `recommended` and the transport coefficients look at a spectrum.
//
// Frequencies are counted in cosines: cosine j of a run of length n has the angular frequency pi j / n. A
// mode with the correlation time tau has its corner, where its spectrum has fallen by half, at j = n / (pi
// tau).
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {

/// So many give the level of a spectrum to 0.6%.
inline constexpr std::size_t kMostCosines = 65536;
/// The first so many cosines give that level roughly.
inline constexpr std::size_t kLevelCosines = 15;

inline constexpr std::size_t kBands = 47, kBandsInOctave = 3;
/// Band b holds the cosines from edge b up to edge b + 1, which is a quarter higher.
inline constexpr std::array<std::size_t, kBands + 1> kBandEdges = [] {
  std::array<std::size_t, kBands + 1> edges{1};
  for (std::size_t b = 0; b < kBands; ++b) edges[b + 1] = std::max(edges[b] + 1, (5 * edges[b] + 2) / 4);
  return edges;
}();
static_assert(kBandEdges[kBands - 1] <= kMostCosines && kMostCosines < kBandEdges[kBands]);

inline double middle_of(std::size_t band) { return real(kBandEdges[band] + kBandEdges[band + 1] - 1) / 2; }

using PerBand = std::array<double, kBands>;

/// The sum of the squared cosines in each band, and their number.
struct Bands {
  PerBand powers{}, counts{};
};

}  // namespace calibar
