// From the spectrum to its value at zero frequency. docs/transport-method.md has the equations.
#pragma once

#include "calibar/estimators/transport/flux_prior.hpp"
#include "calibar/estimators/transport/flux_spectrum.hpp"

namespace calibar {

struct Extrapolation {
  /// The apparent corner is at most `highest_corner`, for a flux that is known to have a slower feature than
  /// it shows.
  explicit Extrapolation(const FluxBands& bands, double highest_corner = HUGE_VAL,
                         const FluxPrior& prior = standard_flux_prior());

  /// The logarithm of the spectrum at zero frequency. It is not finite if no band has any power.
  double level = kNoValue;
  /// Its variance, from the noise of the cosines and the doubt about the shape of the spectrum.
  double variance = 0;
  /// How many of the longest run's cosines count for the level.
  double cutoff = 0;
  /// The change in the logarithm of the spectrum from zero frequency to the second band, and its error.
  double reach = 0, reach_error = 0;
};

}  // namespace calibar
