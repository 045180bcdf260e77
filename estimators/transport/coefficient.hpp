// What the matrix of cross integrals takes from the method for one flux.
#pragma once

#include <cmath>

#include "calibar/estimators/transport/flux_spectrum.hpp"

namespace calibar {

/// Throws unless the series and the time between their values make sense.
void check_series(const Series& series, double dt);

/// Its status says why there is nothing to extrapolate, unless it is `ok`.
Estimate obstacle_in(const FluxSpectrum& spectrum);

/// The spectrum at zero frequency, times `factor` / 2. The series may be those of so many `particles`,
/// relative to their centre of mass. `highest_corner` is as for an `Extrapolation`.
Transport transport_coefficient(const Series& series, bool are_positions, double factor,
                                const Request& request, double particles = HUGE_VAL,
                                double highest_corner = HUGE_VAL);

/// Adds the warnings about series that are no measurements of a flux in equilibrium.
void warn_of_wrong_flux(const Series& runs, Estimate& answer);

}  // namespace calibar
