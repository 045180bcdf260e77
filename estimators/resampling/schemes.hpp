// How each bootstrap draws a resample.
#pragma once

#include <boost/random/mersenne_twister.hpp>
#include <cstddef>
#include <vector>

#include "calibar/estimators/resampling.hpp"
#include "calibar/estimators/resampling/blocks.hpp"

namespace calibar {

using ResamplingEngine = boost::random::mt19937_64;

/// Replaces `blocks` with one resample of n measurements. The fixed schemes need a whole block length.
void draw_blocks(BootstrapScheme scheme, double block_length, std::size_t n, ResamplingEngine& engine,
                 std::vector<Block>& blocks);

/// Efron's resamples without their order: for each, the shift of the mean of every term.
std::vector<std::vector<double>> draw_iid_shifts(const Terms& terms, std::size_t resamples,
                                                 std::uint64_t seed);

}  // namespace calibar
