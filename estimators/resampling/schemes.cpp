#include "calibar/estimators/resampling/schemes.hpp"

#include <algorithm>
#include <bit>
#include <boost/random/binomial_distribution.hpp>
#include <boost/random/exponential_distribution.hpp>
#include <cmath>

#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {
namespace {

/// Exactly uniform below `bound`, by Lemire's (2019) multiplication. Boost's version divides for each draw.
std::size_t uniform_below(std::size_t bound, ResamplingEngine& engine) {
  __extension__ using Wide = unsigned __int128;
  for (;;) {
    const Wide product = Wide{engine()} * bound;
    const auto low = static_cast<std::uint64_t>(product);
    if (low >= bound || low >= (0 - bound) % bound) return static_cast<std::size_t>(product >> 64);
  }
}

constexpr int kIndexBits = 9;
constexpr int kIndicesPerWord = 64 / kIndexBits;

/// The sum of `draws` random packs from a stretch whose size is a power of two, at most 2^kIndexBits.
Pack sum_of_draws(std::span<const Pack> stretch, std::int64_t draws, ResamplingEngine& engine) {
  const std::size_t mask = stretch.size() - 1;
  std::array<Pack, 2> sums;
  for (; draws >= kIndicesPerWord; draws -= kIndicesPerWord) {
    const std::uint64_t word = engine();
    for (int i = 0; i < kIndicesPerWord; ++i) sums[i % 2] += stretch[word >> (i * kIndexBits) & mask];
  }
  for (std::uint64_t word = engine(); draws > 0; --draws, word >>= kIndexBits)
    sums[0] += stretch[word & mask];
  return sums[0] += sums[1];
}

}  // namespace

void draw_blocks(BootstrapScheme scheme, double block_length, std::size_t n, ResamplingEngine& engine,
                 std::vector<Block>& blocks) {
  // Restarting with probability p at every step makes the lengths geometric, and the whole part of an
  // exponential variate of rate -ln(1 - p) is geometric too.
  const bool geometric = scheme == BootstrapScheme::stationary && block_length > 1;
  const double scale = geometric ? -1 / std::log1p(-1 / block_length) : 0;
  boost::random::exponential_distribution<double> exponential;
  const std::size_t starts =
      scheme == BootstrapScheme::moving ? n + 1 - static_cast<std::size_t>(block_length) : n;
  blocks.clear();
  for (std::size_t left = n; left > 0;) {
    const double drawn = geometric ? 1 + scale * exponential(engine) : block_length;
    const auto length = static_cast<std::size_t>(static_cast<std::int64_t>(std::min(drawn, real(left))));
    Block& block = blocks.emplace_back();
    block.start = uniform_below(starts, engine);
    block.length = length;
    left -= length;
  }
}

// The n draws of a resample fall multinomially on stretches of the series. Taking one stretch at a time, for
// all resamples, keeps it in the first-level cache, and an index within it takes only a few random bits.
std::vector<std::vector<double>> draw_iid_shifts(const Terms& terms, std::size_t resamples,
                                                 std::uint64_t seed) {
  std::vector<std::vector<double>> shifts(resamples);
  for (std::size_t first = 0; first < terms.size(); first += Pack::kWidth) {
    ResamplingEngine engine(seed);  // every pack of terms sees the same resamples
    const std::vector<Pack> packs = packed_terms(terms, first);
    std::vector<Pack> sums(resamples);
    std::vector<std::int64_t> draws_left(resamples, std::ssize(packs));
    for (std::span<const Pack> rest = packs; !rest.empty();) {
      const std::size_t size = std::min(std::bit_floor(rest.size()), std::size_t{1} << kIndexBits);
      const double share = real(size) / real(rest.size());
      for (std::size_t b = 0; b < resamples; ++b) {
        const std::int64_t draws = size == rest.size() ? draws_left[b]
                                                       : boost::random::binomial_distribution<std::int64_t>(
                                                             draws_left[b], share)(engine);
        sums[b] += sum_of_draws(rest.first(size), draws, engine);
        draws_left[b] -= draws;
      }
      rest = rest.subspan(size);
    }
    for (std::size_t b = 0; b < resamples; ++b) {
      for (const double sum : sums[b].terms) shifts[b].push_back(sum / real(packs.size()));
    }
  }
  return shifts;
}

}  // namespace calibar
