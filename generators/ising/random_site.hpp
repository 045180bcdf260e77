// Metropolis at random sites, one lattice at a time.
#pragma once

#include "calibar/generators/generator.hpp"
#include "calibar/generators/ising/scalar.hpp"
#include "calibar/generators/spin_models.hpp"

namespace calibar::ising {

/// Measures after every `options.steps` attempted flips.
Run random_site_run(ScalarLattice lattice, const SpinOptions& options, std::size_t length,
                    bool with_lowest_mode, const std::vector<std::size_t>& distances, std::uint64_t seed,
                    const std::function<void()>& stop_if_asked);

}  // namespace calibar::ising
