// The random engine of every generator.
#pragma once

#include <bit>
#include <cstdint>
#include <limits>

namespace calibar {

/// The SplitMix64 finaliser (Steele, Lea & Flood 2014): a bijection with full avalanche.
constexpr std::uint64_t mix(std::uint64_t x) {
  x += 0x9e3779b97f4a7c15;
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return x ^ (x >> 31);
}

/// The seed of the `index`th stream under `seed`. Distinct indices give distinct seeds.
constexpr std::uint64_t substream(std::uint64_t seed, std::uint64_t index) {
  return mix(mix(seed) ^ mix(~index));
}

/// Doty-Humphrey's SFC64, which passes BigCrush and PractRand and needs no multiplication, so that it
/// vectorises on every target. Boost has no such engine. The state is open to the vector kernels.
struct Sfc64 {
  using result_type = std::uint64_t;

  std::uint64_t a = 0;
  std::uint64_t b = 0;
  std::uint64_t c = 0;
  std::uint64_t counter = 1;

  static constexpr Sfc64 seeded(std::uint64_t seed) {
    Sfc64 engine{substream(seed, 0), substream(seed, 1), substream(seed, 2)};
    for (int warm_up = 0; warm_up < 12; ++warm_up) engine();
    return engine;
  }

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return std::numeric_limits<result_type>::max(); }

  constexpr result_type operator()() {
    const std::uint64_t result = a + b + counter++;
    a = b ^ (b >> 11);
    b = c + (c << 3);
    c = std::rotl(c, 24) + result;
    return result;
  }

  /// Uniform on [0, 1), in steps of 2^-53.
  constexpr double uniform() { return static_cast<double>((*this)() >> 11) * 0x1p-53; }
};

}  // namespace calibar
