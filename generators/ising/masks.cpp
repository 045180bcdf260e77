#include "calibar/generators/ising/masks.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace calibar::ising {
namespace {

constexpr std::size_t kChunkBits = MaskSource::kChunk * kReplicas;
static_assert(std::has_single_bit(kChunkBits) && kChunkBits <= 1 << 16,
              "a position is 16 random bits or fewer");

/// The Poisson distribution function, up to where the rest is below 2^-64.
std::vector<double> poisson_cumulative(double mean) {
  std::vector<double> cumulative;
  long double term = std::exp(-static_cast<long double>(mean));
  long double sum = term;
  for (double count = 1; count < 2 * mean || term > 0x1p-65L; ++count) {  // NOLINT(cert-flp30-c)
    cumulative.push_back(static_cast<double>(sum));
    term *= mean / static_cast<long double>(count);
    sum += term;
  }
  return cumulative;
}

/// What std::upper_bound finds, without its branches, which a random key defeats.
std::size_t count_up_to(const std::vector<double>& sorted, double key) {
  std::size_t first = 0;
  for (std::size_t size = sorted.size(); size > 1; size -= size / 2)
    first += size / 2 * static_cast<std::size_t>(sorted[first + size / 2] <= key);
  return first + (!sorted.empty() && sorted[first] <= key ? 1 : 0);
}

}  // namespace

SplitProbability split_probability(double p, int digits) {
  const double scaled = std::ldexp(p, digits);
  const double below = std::floor(scaled);
  if (below == scaled) return {.numerator = static_cast<std::uint32_t>(below)};
  const double to_set = (scaled - below) / (std::ldexp(1.0, digits) - below);
  const double to_clear = (below + 1 - scaled) / (below + 1);
  const bool set = to_set <= to_clear;
  return {.numerator = static_cast<std::uint32_t>(set ? below : below + 1),
          .overwrite_with = set,
          .rate = -std::log1p(-std::min(to_set, to_clear))};
}

int cheapest_digits(std::span<const double> probabilities) {
  // Measured on AVX2. It is a constant because the choice decides which series a seed gives.
  constexpr double kOverwriteCostInDigits = 0.75;
  int best = 0;
  double lowest = std::numeric_limits<double>::infinity();
  for (int digits = 0; digits <= kMaxDigits; ++digits) {
    double cost = digits;
    for (const double p : probabilities)
      cost += kOverwriteCostInDigits * kReplicas * split_probability(p, digits).rate;
    if (cost < lowest) {
      lowest = cost;
      best = digits;
    }
  }
  return best;
}

MaskSource::MaskSource(const std::vector<double>& probabilities, std::uint64_t seed)
    : engine_(Sfc64::seeded(substream(seed, MaskStreams::kCount))), digits_(cheapest_digits(probabilities)) {
  for (std::size_t i = 0; i < MaskStreams::kCount; ++i) {
    const auto stream = Sfc64::seeded(substream(seed, i));
    streams_.a[i] = stream.a;
    streams_.b[i] = stream.b;
    streams_.c[i] = stream.c;
    streams_.counter = stream.counter;
  }
  for (const double p : probabilities) {
    const SplitProbability split = split_probability(p, digits_);
    numerators_.push_back(split.numerator);
    overwrites_.push_back({split.overwrite_with, poisson_cumulative(split.rate * kChunkBits)});
  }
}

void MaskSource::refill() {
  std::array<std::size_t, 2> counts{};
  for (std::size_t i = 0; i < overwrites_.size(); ++i)
    counts[i] = count_up_to(overwrites_[i].cumulative, engine_.uniform());
  compare_digits(streams_, digits_, numerators_, chunks_);
  for (std::size_t i = 0; i < overwrites_.size(); ++i)
    overwrite_bits(streams_, counts[i], overwrites_[i].value, chunks_[i]);
  used_ = 0;
}

}  // namespace calibar::ising
