// The spectra that `recommended` holds possible before it has seen a series.
//
// Frequencies are counted in cosines: cosine j of a run of length n has the angular frequency pi j / n. A
// mode with the correlation time tau has its corner, where its spectrum has fallen by half, at j = n / (pi
// tau).
#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "calibar/estimators/recommended/constants.hpp"
#include "calibar/estimators/recommended/periodogram.hpp"

namespace calibar {

/// So many spectra are worked on together.
inline constexpr std::size_t kSpectraAtOnce = 12;

/// Each list has one entry for each spectrum, in the order of their corners.
struct Prior {
  explicit Prior(const FittedConstants& fitted = {});

  FittedConstants constants;
  /// For a group of spectra in one band: n Var(mean) over the variance of a cosine, and the logarithm of that
  /// ratio.
  struct Ratios {
    std::array<float, kSpectraAtOnce> plain, logarithmic;
  };
  std::vector<std::array<Ratios, kBands>> ratios;
  std::vector<double> log_odds, log_corners;
};

/// The prior that the fitted constants give. It is computed once.
const Prior& standard_prior();

}  // namespace calibar
