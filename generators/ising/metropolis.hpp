// Multi-spin coded Metropolis sweeps in typewriter order.
#pragma once

#include <cstddef>
#include <cstdint>

#include "calibar/generators/ising/masks.hpp"
#include "calibar/generators/ising/replicas.hpp"

namespace calibar::ising {

/// Acceptance masks for the two uphill moves: mask 0 for an energy change of 4, mask 1 for 8.
MaskSource metropolis_masks(double temperature, std::uint64_t seed);

/// Site i of a sweep uses the next mask of `masks`.
void metropolis_sweeps(Replicas& replicas, MaskSource& masks, std::size_t sweeps);

}  // namespace calibar::ising
