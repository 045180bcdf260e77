// Runs of the Ising model, simulated a batch of replicas at a time.
#pragma once

#include "calibar/generators/generator.hpp"
#include "calibar/generators/spin_models.hpp"

namespace calibar::ising {

/// Progress is reported after about this many site updates.
inline constexpr std::size_t kSitesPerReport = 1 << 20;

/// G[r] is the channel kCorrelation + r.
enum Channel : std::size_t { kMagnetisation, kEnergy, kLowestMode, kCorrelation };

/// Run r is replica r mod kBatchSize of batch r / kBatchSize. Every replica of a batch is simulated,
/// whether it was asked for or not.
Batch simulate(const SpinOptions& options, const RunRequest& request);

double simulation_bytes(const SpinOptions& options, const RunRequest& request);

}  // namespace calibar::ising
