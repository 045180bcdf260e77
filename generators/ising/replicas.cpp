#include "calibar/generators/ising/replicas.hpp"

#include <bit>
#include <complex>
#include <numbers>

#include "calibar/generators/engine.hpp"

namespace calibar::ising {
namespace {

/// Each bit of a byte moved into a byte of its own.
constexpr auto kSpread = [] {
  std::array<std::uint64_t, 256> table{};
  for (std::uint64_t byte = 0; byte < table.size(); ++byte) {
    for (int bit = 0; bit < 8; ++bit) table[byte] |= (byte >> bit & 1) << (8 * bit);
  }
  return table;
}();

/// Counts set bits for every replica at once, in carry-save form: each binary digit of the counts is one
/// word, and a second word of the same weight waits until a third arrives to fill a full adder.
class BitCounter {
 public:
  void add(const Word& bits) {
    Word word = bits;
    std::size_t digit = 0;
    for (; (added_ >> digit & 1) != 0; ++digit) {
      const Word partial = digits_[digit] ^ waiting_[digit];
      const Word carry = (digits_[digit] & waiting_[digit]) ^ (partial & word);
      digits_[digit] = partial ^ word;
      word = carry;
    }
    waiting_[digit] = word;
    ++added_;
  }

  [[nodiscard]] Counts counts() const {
    Counts counts{};
    std::array<std::uint64_t, kReplicas / 8> bytes{};
    Word carry;
    const std::size_t width = std::bit_width(added_);
    for (std::size_t digit = 0; digit < width; ++digit) {
      const Word waiting = (added_ >> digit & 1) != 0 ? waiting_[digit] : Word{};
      const Word partial = digits_[digit] ^ waiting;
      const Word sum = partial ^ carry;
      carry = (digits_[digit] & waiting) ^ (partial & carry);
      for (std::size_t i = 0; i < bytes.size(); ++i) {
        bytes[i] |= kSpread[sum.limbs[i / 8] >> (i % 8 * 8) & 0xff] << (digit % 8);
      }
      if (digit % 8 == 7 || digit + 1 == width) {
        const auto octets = std::bit_cast<std::array<std::uint8_t, kReplicas>>(bytes);
        for (std::size_t r = 0; r < kReplicas; ++r) counts[r] |= std::uint32_t{octets[r]} << (digit / 8 * 8);
        bytes = {};
      }
    }
    return counts;
  }

 private:
  static_assert(std::endian::native == std::endian::little);
  std::array<Word, 32> digits_{};
  std::array<Word, 32> waiting_{};
  std::size_t added_ = 0;
};

}  // namespace

Replicas Replicas::disordered(std::size_t side, std::uint64_t seed) {
  Replicas replicas(side);
  auto engine = Sfc64::seeded(seed);
  for (Word& spin : replicas.spins) {
    for (auto& limb : spin.limbs) limb = engine();
  }
  return replicas;
}

Counts down_spins(const Replicas& replicas) {
  BitCounter counter;
  for (const Word& spin : replicas.spins) counter.add(spin);
  return counter.counts();
}

Counts broken_bonds(const Replicas& replicas, std::size_t distance) {
  const std::size_t size = replicas.size;
  const auto further = [=](std::size_t i) {
    return i + distance < size ? i + distance : i + distance - size;
  };
  BitCounter counter;
  for (std::size_t y = 0; y < size; ++y) {
    const Word* row = &replicas.spins[y * size];
    const Word* below = &replicas.spins[further(y) * size];
    for (std::size_t x = 0; x < size; ++x) {
      counter.add(row[x] ^ row[further(x)]);
      counter.add(row[x] ^ below[x]);
    }
  }
  return counter.counts();
}

std::array<double, kReplicas> lowest_mode(const Replicas& replicas) {
  const std::size_t size = replicas.size;
  const auto sites = static_cast<double>(size * size);
  std::array<double, kReplicas> power{};
  for (const auto& [across, along] : {std::pair<std::size_t, std::size_t>{size, 1}, {1, size}}) {
    std::array<std::complex<double>, kReplicas> amplitude{};
    for (std::size_t line = 0; line < size; ++line) {
      BitCounter counter;
      for (std::size_t i = 0; i < size; ++i) counter.add(replicas.spins[line * across + i * along]);
      const Counts down = counter.counts();
      const auto phase =
          std::polar(1.0, 2 * std::numbers::pi * static_cast<double>(line) / static_cast<double>(size));
      for (std::size_t r = 0; r < kReplicas; ++r)
        amplitude[r] += phase * (static_cast<double>(size) - 2.0 * down[r]);
    }
    for (std::size_t r = 0; r < kReplicas; ++r) power[r] += std::norm(amplitude[r] / sites) / 2;
  }
  return power;
}

}  // namespace calibar::ising
