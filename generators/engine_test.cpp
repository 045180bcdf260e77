#include "calibar/generators/engine.hpp"

#include <gtest/gtest.h>

#include <set>

namespace calibar {
namespace {

// numpy.random.SFC64 with its state set to (1, 2, 3, 4): outputs 0 and 999 of random_raw.
TEST(Sfc64, MatchesNumPy) {
  Sfc64 engine{1, 2, 3, 4};
  EXPECT_EQ(engine(), 7U);
  for (int i = 1; i < 999; ++i) engine();
  EXPECT_EQ(engine(), 17788714317683762265U);
}

TEST(Substream, NearbySeedsAndIndicesNeverMeet) {
  std::set<std::uint64_t> seeds;
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    for (std::uint64_t index = 0; index < 300; ++index) seeds.insert(substream(seed, index));
  }
  EXPECT_EQ(seeds.size(), 300U * 300U);
}

}  // namespace
}  // namespace calibar
