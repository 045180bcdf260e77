// 256 Ising lattices side by side, one replica per bit.
#pragma once

#include <array>
#include <boost/align/aligned_allocator.hpp>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace calibar::ising {

/// The logical width is fixed, whatever the hardware's, so that a seed means the same everywhere.
inline constexpr std::size_t kReplicas = 256;
inline constexpr std::size_t kLimbs = kReplicas / 64;

/// One bit for each replica.
struct alignas(32) Word {
  std::array<std::uint64_t, kLimbs> limbs{};

  [[nodiscard]] bool test(std::size_t replica) const {
    return (limbs[replica / 64] >> (replica % 64) & 1) != 0;
  }
  void set(std::size_t replica) { limbs[replica / 64] |= std::uint64_t{1} << (replica % 64); }

  friend bool operator==(const Word&, const Word&) = default;
  friend Word operator^(const Word& left, const Word& right) {
    Word result;
    for (std::size_t i = 0; i < kLimbs; ++i) result.limbs[i] = left.limbs[i] ^ right.limbs[i];
    return result;
  }
  friend Word operator&(const Word& left, const Word& right) {
    Word result;
    for (std::size_t i = 0; i < kLimbs; ++i) result.limbs[i] = left.limbs[i] & right.limbs[i];
    return result;
  }
};

/// Periodic square lattices, stored row by row. A set bit is a down spin.
struct Replicas {
  std::size_t size;
  /// Aligned so that two sites can be loaded together.
  std::vector<Word, boost::alignment::aligned_allocator<Word, 2 * sizeof(Word)>> spins;

  /// All spins up.
  explicit Replicas(std::size_t side) : size(side), spins(side * side) {}
  /// Independent random spins: the infinite-temperature state.
  static Replicas disordered(std::size_t side, std::uint64_t seed);

  [[nodiscard]] std::size_t next(std::size_t i) const { return i + 1 == size ? 0 : i + 1; }
  [[nodiscard]] std::size_t previous(std::size_t i) const { return i == 0 ? size - 1 : i - 1; }
};

using Counts = std::array<std::uint32_t, kReplicas>;

Counts down_spins(const Replicas& replicas);
/// The pairs of unlike spins that lie so far apart along either axis. The distance is below the size.
Counts broken_bonds(const Replicas& replicas, std::size_t distance = 1);

/// |sum of s exp(i k.r)|^2 / N^2 at k = 2 pi / L, averaged over the two axes.
std::array<double, kReplicas> lowest_mode(const Replicas& replicas);

}  // namespace calibar::ising
