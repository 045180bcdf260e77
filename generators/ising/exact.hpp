// What is known exactly about the periodic L x L Ising model.
#pragma once

#include <optional>

#include "calibar/generators/generator.hpp"

namespace calibar::ising {

/// The moments of e, the energy per site.
struct EnergyMoments {
  double mean = 0;
  double variance = 0;
};

/// Both are from Kaufman's (1949) partition function, for any size and temperature.
double exact_log_partition_function(const Lattice& lattice);
EnergyMoments exact_energy(const Lattice& lattice);

/// The expectation of m^power at the critical temperature, for the sizes and powers that are tabulated.
std::optional<double> critical_magnetisation_moment(std::size_t size, int power);

}  // namespace calibar::ising
