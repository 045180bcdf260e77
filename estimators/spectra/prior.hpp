// A table of the spectra that a method holds possible before it has seen a series.
#pragma once

#include <cmath>
#include <vector>

#include "calibar/estimators/spectra/bands.hpp"

namespace calibar {

/// What one spectrum predicts at zero frequency, and in the middle of each band.
struct Variances {
  double at_zero = 0;
  PerBand bands{};

  void add_white(double level) {
    at_zero += level;
    for (double& band : bands) band += level;
  }
};

/// Each list has one entry for each spectrum, in the order of their corners.
struct Prior {
  /// So many spectra are worked on together.
  static constexpr std::size_t kAtOnce = 12;
  using Group = std::array<float, kAtOnce>;
  /// For a group of spectra in one band: the value at zero frequency over that in the band, and the logarithm
  /// of that ratio.
  struct Ratios {
    Group plain, logarithmic;
  };

  std::vector<std::array<Ratios, kBands>> ratios;
  std::vector<double> log_odds, log_corners;

  void add(const Variances& spectrum, double corner, double odds);
};

/// Point i of a sequence that fills a cube of four dimensions evenly. Its coordinates are the fractional
/// parts of multiples of irrational numbers. Each kind of spectrum has its own stretch of the sequence.
inline std::array<double, 4> even_point(std::size_t i, std::size_t kind) {
  std::array<double, 4> point = {2, 3, 5, 7};
  for (double& own : point) own = std::fmod(real(i + 1 + 1000 * kind) * std::sqrt(own), 1);
  return point;
}

struct LogarithmicRange {
  double low, high;
  /// Uniform in the logarithm, as u goes from 0 to 1.
  [[nodiscard]] double at(double u) const { return low * std::pow(high / low, u); }
};

}  // namespace calibar
