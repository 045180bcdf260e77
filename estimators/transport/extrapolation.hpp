// From the spectrum to its value at zero frequency. docs/transport-method.md has the equations.
#pragma once

#include "calibar/estimators/transport/flux_spectrum.hpp"

namespace calibar {

struct Extrapolation {
  /// The bands must hold at least `kFewestCosines`.
  explicit Extrapolation(const std::vector<SpectrumBand>& bands);

  static constexpr double kFewestCosines = 8;

  /// The logarithm of the spectrum at zero frequency.
  double level = 0;
  /// Its variance from the noise of the cosines alone, and with the doubt about how far up they can be used.
  double noise = 0, variance = 0;
  /// The x up to which they were used, on average.
  double cutoff = 0;
  /// The change in the logarithm of the spectrum from zero frequency to the second band, and the least part
  /// of that change which is not noise.
  double reach = 0, sure_reach = 0;
};

}  // namespace calibar
