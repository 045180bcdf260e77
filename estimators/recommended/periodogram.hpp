// The squares of the cosine coefficients of a series, summed in bands of frequency.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

#include "calibar/estimators/recommended/binned_series.hpp"

namespace calibar {

/// So many give an error to 0.3%.
inline constexpr std::size_t kMostCosines = 65536;
/// The first so many cosines give the level of the spectrum roughly.
inline constexpr std::size_t kLevelCosines = 15;

inline constexpr std::size_t kBands = 47;
inline constexpr std::size_t kBandsInOctave = 3;
/// Band b holds the cosines from edge b up to edge b + 1, which is a quarter higher.
inline constexpr std::array<std::size_t, kBands + 1> kBandEdges = [] {
  std::array<std::size_t, kBands + 1> edges{1};
  for (std::size_t b = 0; b < kBands; ++b) edges[b + 1] = std::max(edges[b] + 1, (5 * edges[b] + 2) / 4);
  return edges;
}();
static_assert(kBandEdges[kBands - 1] <= kMostCosines && kMostCosines < kBandEdges[kBands]);

inline double middle_of(std::size_t band) { return real(kBandEdges[band] + kBandEdges[band + 1] - 1) / 2; }

/// All squares are in units of the variance of the series, which must not be zero.
struct Periodogram {
  explicit Periodogram(const BinnedSeries& binned);

  std::array<double, kBands> powers{}, counts{};
  /// The length of the longest run, which sets the frequency of a band.
  double length = 0;
  /// The corner of a single mode that has the variance within the runs, and the level of the first cosines.
  double apparent_corner = 0;
  /// The sum over the runs of length x offset^2. If they agree, it is n Var(mean) times a chi-squared
  /// variable with one degree of freedom for each difference between them.
  double scatter = 0, differences = 0;
  /// Lasting offsets weigh this many times more in the mean of unequal runs than their scatter shows.
  double leverage = 1;
};

}  // namespace calibar
