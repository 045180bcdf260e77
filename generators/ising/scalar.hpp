// One Ising lattice with one int per spin: the baseline of the benchmarks, the twin of the vector kernel in
// the tests, and the carrier of random-site dynamics, in which replicas cannot share a site order.
#pragma once

#include <array>
#include <boost/random/mersenne_twister.hpp>
#include <cmath>
#include <cstdint>
#include <vector>

#include "calibar/generators/ising/replicas.hpp"

namespace calibar::ising {

class ScalarLattice {
 public:
  /// A copy of one replica.
  ScalarLattice(const Replicas& replicas, std::size_t replica) : size_(replicas.size) {
    for (const Word& word : replicas.spins) spins_.push_back(word.test(replica) ? -1 : 1);
  }

  [[nodiscard]] const std::vector<int>& spins() const { return spins_; }

  [[nodiscard]] int magnetisation() const {
    int sum = 0;
    for (const int spin : spins_) sum += spin;
    return sum;
  }

  [[nodiscard]] int energy() const {
    int twice = 0;
    for (std::size_t y = 0; y < size_; ++y) {
      for (std::size_t x = 0; x < size_; ++x) twice -= flip_cost(x, y) / 2;
    }
    return twice / 2;
  }

  /// The change of energy if the spin at (x, y) flipped.
  [[nodiscard]] int flip_cost(std::size_t x, std::size_t y) const {
    const int* row = &spins_[y * size_];
    return 2 * row[x] *
           (row[previous(x)] + row[next(x)] + spins_[previous(y) * size_ + x] + spins_[next(y) * size_ + x]);
  }

  /// Flips the spin and returns its new value.
  int flip(std::size_t x, std::size_t y) { return spins_[y * size_ + x] *= -1; }

  /// One Metropolis sweep in typewriter order. `accept(site, cost)` decides the uphill moves.
  template <typename Accept>
  void sweep(Accept&& accept) {
    for (std::size_t y = 0; y < size_; ++y) {
      for (std::size_t x = 0; x < size_; ++x) {
        const int cost = flip_cost(x, y);
        if (cost <= 0 || accept(y * size_ + x, cost)) flip(x, y);
      }
    }
  }

 private:
  [[nodiscard]] std::size_t next(std::size_t i) const { return i + 1 == size_ ? 0 : i + 1; }
  [[nodiscard]] std::size_t previous(std::size_t i) const { return i == 0 ? size_ - 1 : i - 1; }

  std::size_t size_;
  std::vector<int> spins_;
};

/// The textbook acceptance test: a Mersenne twister against integer thresholds.
class TwisterAcceptance {
 public:
  TwisterAcceptance(double temperature, std::uint32_t seed)
      : engine_(seed),
        thresholds_{static_cast<std::uint64_t>(std::ldexp(std::exp(-4 / temperature), 32)),
                    static_cast<std::uint64_t>(std::ldexp(std::exp(-8 / temperature), 32))} {}

  bool operator()(std::size_t /*site*/, int cost) { return engine_() < thresholds_[cost >> 3]; }

 private:
  boost::random::mt19937 engine_;
  std::array<std::uint64_t, 2> thresholds_;
};

}  // namespace calibar::ising
