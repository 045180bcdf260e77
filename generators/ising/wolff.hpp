// Wolff's (1989) single-cluster update on all replicas at once.
//
// Every bond between equal spins is opened with probability 1 - exp(-2/T), and the cluster is what a flood
// reaches from a random site. That is the same law as growing the cluster bond by bond, and it needs no
// branch on any one replica.
#pragma once

#include <cstdint>
#include <vector>

#include "calibar/generators/engine.hpp"
#include "calibar/generators/ising/mask_source.hpp"
#include "calibar/generators/ising/replicas.hpp"

namespace calibar::ising {

class Wolff {
 public:
  /// The open bonds to the right of and below one site, and whether the cluster has reached it.
  struct Site {
    Word right, below, reached;
  };

  Wolff(double temperature, std::uint64_t seed);

  /// Flips one cluster in each replica. Callers count clusters: stopping at a number of flipped spins
  /// would favour the state after a large cluster.
  void flip(Replicas& replicas);

 private:
  MaskSource bond_masks_;
  Sfc64 engine_;
  std::vector<Site> sites_;
};

}  // namespace calibar::ising
