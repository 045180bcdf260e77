// The spectra that `recommended` holds possible before it has seen a series.
//
// Frequencies are counted in cosines: cosine j of a run of length n has the angular frequency pi j / n. A
// mode with the correlation time tau has its corner, where its spectrum has fallen by half, at j = n / (pi
// tau).
#pragma once

#include <array>
#include <cstddef>
#include <vector>

namespace calibar {

/// Band b holds the cosines from edge b up to edge b + 1. The spectra vary little across a band.
inline constexpr std::array<std::size_t, 25> kBandEdges = {
    1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 18, 22, 27, 33, 40, 48, 58, 70, 84, 100, 120, 144, 174, 210, 257};
inline constexpr std::size_t kBands = kBandEdges.size() - 1;
inline constexpr std::size_t kSpectra = 3000;

/// So many spectra are worked on together.
inline constexpr std::size_t kSpectraAtOnce = 12;

/// Each list has one entry for each spectrum.
struct Spectra {
  /// For a group of spectra in one band: n Var(mean) over the variance of a cosine, and the logarithm of that
  /// ratio.
  struct Ratios {
    std::array<float, kSpectraAtOnce> plain, logarithmic;
  };
  std::vector<std::array<Ratios, kBands>> ratios;
  /// The logarithms of its weight in the prior, and of the corners of its slowest and its fastest mode.
  std::vector<double> log_weights, log_slow_corners, log_fast_corners;
};

/// They are computed once, and never change.
const Spectra& prior_spectra();

}  // namespace calibar
