#include "calibar/generators/ising/masks.hpp"

#include <algorithm>
#include <bit>
#include <thread>

#include "calibar/generators/ising/mask_source.hpp"
#include "calibar/generators/test_support.hpp"

namespace calibar::ising {
namespace {

using testing::agrees;
using testing::Measured;

double share_set(const Word& word) {
  int count = 0;
  for (const auto limb : word.limbs) count += std::popcount(limb);
  return count / static_cast<double>(kReplicas);
}

TEST(Masks, SplitGivesBackTheProbabilityTo2ToTheMinus48) {
  auto engine = Sfc64::seeded(1);
  for (int trial = 0; trial < 10000; ++trial) {
    const double p = std::pow(engine.uniform(), 1 + trial % 20);
    const int digits = cheapest_digits(std::array{p, p * p});
    const auto [numerator, overwrite_with, rate] = split_probability(p, digits);
    const double spared = std::exp(-rate);
    EXPECT_NEAR(std::ldexp(numerator, -digits) * spared + (overwrite_with ? 1 - spared : 0), p, 0x1p-48);
  }
}

// The twin builds each lane's uniform number from plain engines, and compares integers.
TEST(Masks, DigitComparisonIsThatOfWholeNumbers) {
  constexpr int kDigits = 7;
  const std::array<std::uint32_t, 2> numerators = {22, 3};
  MaskStreams streams{.counter = 5};
  std::vector<Sfc64> engines;
  for (std::size_t i = 0; i < MaskStreams::kCount; ++i) {
    engines.push_back({streams.a[i] = mix(i), streams.b[i] = mix(i + 100), streams.c[i] = mix(i + 200), 5});
  }
  std::array<Chunk, 2> chunks;
  for (int refill = 0; refill < 2; ++refill) {
    compare_digits(streams, kDigits, numerators, chunks);
    for (std::size_t limb = 0; limb < kChunk * kLimbs; ++limb) {
      std::array<std::uint64_t, kDigits> words{};
      for (auto& word : words) word = engines[limb % MaskStreams::kCount]();
      for (std::size_t m = 0; m < 2; ++m) {
        for (std::size_t bit = 0; bit < 64; ++bit) {
          // A set bit is a digit 0.
          std::uint32_t number = 0;
          for (int digit = 0; digit < kDigits; ++digit)
            number ^= static_cast<std::uint32_t>(~words[digit] >> bit & 1) << digit;
          ASSERT_EQ(chunks[m][limb / kLimbs].test(limb % kLimbs * 64 + bit), number < numerators[m]);
        }
      }
    }
  }
}

TEST(Masks, BitsHaveTheirProbabilityAndAreIndependent) {
  for (const double p : {1e-4, 0.0294, 0.1716, 0.3, 0.5858, 0.93, 0.9999}) {
    MaskSource source({p, p * p}, 2);
    std::vector<double> first, second, squared_excess, neighbours;
    for (int draw = 0; draw < 200000; ++draw) {
      const auto masks = source.take(2);
      first.push_back(share_set(masks[0][0]));
      second.push_back(share_set(masks[1][1]));
      squared_excess.push_back(std::pow(first.back() - p, 2) * kReplicas);
      neighbours.push_back((first.back() - p) * (share_set(masks[0][1]) - p));
    }
    EXPECT_TRUE(agrees(Measured(first), p));
    EXPECT_NEAR(Measured(second).mean, p * p,
                testing::kSigmas * std::sqrt(p * p * (1 - p * p) / 200000 / kReplicas));
    EXPECT_TRUE(agrees(Measured(squared_excess), p * (1 - p))) << "replicas, at p = " << p;
    EXPECT_TRUE(agrees(Measured(neighbours), 0)) << "sites, at p = " << p;
  }
}

TEST(Masks, CertaintyIsExact) {
  MaskSource source({1, 0}, 3);
  const auto masks = source.take(kChunk);
  EXPECT_TRUE(std::ranges::all_of(masks[0], [](const Word& word) { return share_set(word) == 1; }));
  EXPECT_TRUE(std::ranges::all_of(masks[1], [](const Word& word) { return share_set(word) == 0; }));
}

TEST(Masks, AreTheSameWhoeverDrawsThemAndWheneverHelpComesAndGoes) {
  for (const int arrival : {0, 3, 500}) {
    MaskSource alone({0.1716, 0.0294}, 4);
    MaskSource helped({0.1716, 0.0294}, 4);
    std::thread helper;
    int different = 0;
    for (int chunk = 0; chunk < 6000; ++chunk) {
      if (chunk == arrival) helper = std::thread([&] { helped.help(); });
      if (chunk == 5000) helped.dismiss_help();
      const auto expected = alone.take(kChunk);
      const auto masks = helped.take(kChunk);
      different +=
          std::ranges::equal(masks[0], expected[0]) && std::ranges::equal(masks[1], expected[1]) ? 0 : 1;
    }
    helper.join();
    EXPECT_EQ(different, 0);
  }
}

}  // namespace
}  // namespace calibar::ising
