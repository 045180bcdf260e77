// Spin models on the periodic square lattice, with J = k_B = 1. Public.
#pragma once

#include <cstddef>

#include "calibar/generators/generator.hpp"

namespace calibar {

/// The critical temperature is 2 / ln(1 + sqrt 2).
inline constexpr double kIsingCriticalTemperature = 2.2691853142130221;

enum class SpinUpdate {
  sequential,   ///< Metropolis in typewriter order; a step is a sweep
  random_site,  ///< Metropolis at a random site; a step is one attempted flip
  wolff,        ///< a step is one cluster flip
};

enum class SpinStart {
  equilibrated,  ///< Random spins, followed by `wolff_flips` cluster flips.
  ordered,       ///< All spins equal, measured from the first step on.
  random,        ///< Random spins, likewise.
};

struct SpinOptions {
  std::size_t size = 32;
  double temperature = kIsingCriticalTemperature;
  SpinUpdate update = SpinUpdate::sequential;
  /// So many steps of `update` come before each measurement.
  std::size_t steps = 1;
  /// So many clusters are flipped to bring the random start to equilibrium.
  std::size_t wolff_flips = 10000;
  SpinStart start = SpinStart::equilibrated;
};

/// H = -sum of s s' over bonds, for an even size from 4. Channels, per site: the magnetisation `m`, the
/// energy `e`, and `mk2`, the squared magnetisation at the smallest wave vector. Then comes the correlation
/// function G[r] along the axes, for r from 0 to size / 2.
GeneratorPtr ising_model(const SpinOptions& options);

/// Returns the critical temperature, 1 / ln(1 + sqrt q).
double potts_critical_temperature(int states);

/// H = -(the number of bonds between equal spins). The channels are the Ising model's first three, with `m`
/// the length of the mean spin as a vector: 0 when the states are equally frequent, and 1 in full order.
GeneratorPtr potts_model(int states, const SpinOptions& options);

}  // namespace calibar
