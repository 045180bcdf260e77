// The random numbers of resampling, which is little else but drawing them.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

namespace calibar {

/// SplitMix64 (Steele, Lea & Flood 2014), which passes BigCrush. Boost's twister takes longer to seed than a
/// small bootstrap takes to run.
class ResamplingEngine {
 public:
  using result_type = std::uint64_t;

  explicit ResamplingEngine(std::uint64_t seed) : state_(scrambled(seed)) {}

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return std::numeric_limits<result_type>::max(); }
  result_type operator()() { return scrambled(state_ += 0x9e3779b97f4a7c15); }

  /// Exactly uniform, by Lemire's (2019) multiplication. Boost's version divides for each draw.
  std::size_t below(std::size_t bound) {
    __extension__ using Wide = unsigned __int128;
    for (;;) {
      const Wide product = Wide{(*this)()} * bound;
      const auto low = static_cast<std::uint64_t>(product);
      if (low >= bound || low >= (0 - bound) % bound) return static_cast<std::size_t>(product >> 64);
    }
  }

 private:
  static std::uint64_t scrambled(std::uint64_t z) {
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }

  std::uint64_t state_;
};

/// The lengths that restarting with probability p at every step gives, from Walker's (1977) alias table.
class GeometricLengths {
 public:
  explicit GeometricLengths(double mean);

  /// At most `limit`.
  std::size_t operator()(ResamplingEngine& engine, std::size_t limit) const {
    // The last outcome is "longer than all the others", and a geometric length has no memory.
    const std::size_t longer = table_.size() - 1;
    for (std::size_t length = 1; length < limit; length += longer) {
      const std::uint64_t bits = engine();
      const Entry& entry = table_[bits & longer];
      const std::size_t outcome = entry.outcomes[bits < entry.threshold ? 0 : 1];
      if (outcome != longer) return std::min(length + outcome, limit);
    }
    return limit;
  }

 private:
  struct Entry {
    std::uint64_t threshold;
    std::array<std::uint32_t, 2> outcomes;
  };

  std::vector<Entry> table_;
};

}  // namespace calibar
