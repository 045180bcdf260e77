// Multi-spin coded Metropolis sweeps in typewriter order.
#pragma once

#include <cstddef>
#include <cstdint>

#include "calibar/generators/ising/mask_source.hpp"
#include "calibar/generators/ising/replicas.hpp"

namespace calibar::ising {

/// Acceptance masks for the two uphill moves: mask 0 for an energy change of 4, mask 1 for 8.
MaskSource metropolis_masks(double temperature, std::uint64_t seed);

/// One site fills a vector of 256 bits, and two fill one of 512. The result is the same.
enum class SitesAtOnce { as_fit, one, two };

/// Site i of a sweep uses the next mask of `masks`. The side of the lattice is even, and so is the number of
/// masks that have been taken before.
void metropolis_sweeps(Replicas& replicas, MaskSource& masks, std::size_t sweeps,
                       SitesAtOnce sites = SitesAtOnce::as_fit);

}  // namespace calibar::ising
