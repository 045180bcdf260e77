// Transport coefficients, which are the spectrum of a flux at zero frequency. docs/transport-method.md has
// the method. Public.
#pragma once

#include "calibar/estimators/derived.hpp"

namespace calibar {

/// A transport coefficient. Its logarithm has a Gaussian error.
struct Transport : Estimate {
  /// The name of its ensemble in a derived result. It comes from the data, whatever their unit.
  std::string source = {};

  /// The coefficient for use in functions and fits, with its warnings and details.
  [[nodiscard]] Derived derived() const;
};

/// The integral of the autocovariance over the time from 0 to infinity. `runs` are series of the same flux,
/// of any lengths, whose values lie `dt` apart. Their common mean is subtracted. All these functions throw
/// std::invalid_argument for input that makes no sense. Where the answer would be wrong, one of its warnings
/// `withholds` it, which `withhold_if_wrong` carries out.
Transport green_kubo(const Series& runs, double dt = 1, const Request& request = {});

/// The diffusion constant, which is that integral for the velocities. Each series is one unwrapped coordinate
/// of one particle. A centre of mass that moves by itself, or that was subtracted, is allowed for.
Transport diffusion(const Series& coordinates, double dt = 1, const Request& request = {});
/// The same for several runs, each of which has its own centre of mass.
Transport diffusion_in_runs(const std::vector<Series>& runs, double dt = 1, const Request& request = {});

inline constexpr std::size_t kMostFluxes = 6;

/// The symmetric matrix L of the integrals of all cross covariances, row by row. Each channel of the ensemble
/// is one flux. It throws if a flux is constant, or follows from the others.
Derived green_kubo_cross(const Ensemble& fluxes, double dt = 1, const Request& request = {});

/// From that matrix, each flux's integral while all other fluxes are held at zero, which is 1 / (L^-1)_ii.
Derived with_others_at_zero(const Derived& matrix);

}  // namespace calibar
