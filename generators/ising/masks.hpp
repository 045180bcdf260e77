// Words of independent random bits, each set with an arbitrary probability.
//
// Comparing a uniform number with p one binary digit at a time costs one random word a digit. So only the
// first few digits are compared, which gives a bit of probability q = j / 2^digits, and the small rest of p
// is made up exactly by overwriting a few bits: a Poisson number of them, at uniform positions, hits every
// bit independently with probability 1 - exp(-rate). No random bit serves two replicas or two sites, and no
// branch depends on the vector width.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "calibar/generators/engine.hpp"
#include "calibar/generators/ising/replicas.hpp"

namespace calibar::ising {

/// A probability as numerator / 2^digits, corrected by overwriting bits with `overwrite_with`.
struct SplitProbability {
  std::uint32_t numerator = 0;
  bool overwrite_with = false;
  /// Expected overwrites a bit.
  double rate = 0;
};

/// The split of `p` with the fewest overwrites.
SplitProbability split_probability(double p, int digits);

/// The number of digits at which comparing and overwriting together cost least.
int cheapest_digits(std::span<const double> probabilities);

/// The engines of the digit comparison: limb i of a chunk draws from stream i mod kCount.
struct MaskStreams {
  static constexpr std::size_t kCount = 16;
  alignas(64) std::array<std::uint64_t, kCount> a{}, b{}, c{};
  std::uint64_t counter = 0;
};

/// An endless sequence of masks for one probability, or for two. The two masks of one position share their
/// random bits, so a caller may use only one of them for each replica.
class MaskSource {
 public:
  static constexpr std::size_t kChunk = 128;
  using Chunk = std::array<Word, kChunk>;
  using Masks = std::array<std::span<const Word>, 2>;

  MaskSource(const std::vector<double>& probabilities, std::uint64_t seed);

  /// Between one and `at_most` fresh masks for each probability, valid until the next call.
  Masks take(std::size_t at_most) {
    if (used_ == kChunk) refill();
    const std::size_t count = at_most < kChunk - used_ ? at_most : kChunk - used_;
    const std::size_t first = used_;
    used_ += count;
    return {std::span(chunks_[0]).subspan(first, count), std::span(chunks_[1]).subspan(first, count)};
  }

 private:
  struct Overwrites {
    bool value = false;
    /// The distribution function of their number in one chunk.
    std::vector<double> cumulative;
  };

  void refill();

  alignas(64) std::array<Chunk, 2> chunks_{};
  MaskStreams streams_;
  Sfc64 engine_;
  int digits_;
  std::vector<std::uint32_t> numerators_;
  std::vector<Overwrites> overwrites_;
  std::size_t used_ = kChunk;
};

inline constexpr int kMaxDigits = 12;

/// Fills chunk i with bits of probability numerators[i] / 2^digits. Vectorised.
void compare_digits(MaskStreams& streams, int digits, std::span<const std::uint32_t> numerators,
                    std::array<MaskSource::Chunk, 2>& chunks);

/// The engines' raw output, on which the other two draw.
void random_words(MaskStreams& streams, MaskSource::Chunk& chunk);

/// Gives `count` bits, at independent uniform positions, that value.
void overwrite_bits(MaskStreams& streams, std::size_t count, bool value, MaskSource::Chunk& chunk);

}  // namespace calibar::ising
