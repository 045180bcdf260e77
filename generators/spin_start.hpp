// How a spin model is brought to equilibrium, or is not.
#pragma once

#include <string>
#include <vector>

#include "calibar/generators/spin_models.hpp"

namespace calibar {

/// The cluster flips before the first measurement.
inline std::size_t equilibration_flips(const SpinOptions& options) {
  return options.start == SpinStart::equilibrated ? options.wolff_flips : 0;
}

/// From random spins the first clusters are tiny, so it takes about as many flips as there are sites before
/// large ones appear.
inline std::vector<std::string> equilibration_notes(const SpinOptions& options) {
  const std::size_t needed = 3 * options.size * options.size / 2;
  if (options.wolff_flips >= needed) return {};
  return {"warning: wolff_flips = " + std::to_string(options.wolff_flips) +
          " may be too few to bring a lattice of side " + std::to_string(options.size) +
          " to equilibrium; give it at least " + std::to_string(needed)};
}

inline SpinOptions equilibrated(SpinOptions options) {
  options.start = SpinStart::equilibrated;
  return options;
}

}  // namespace calibar
