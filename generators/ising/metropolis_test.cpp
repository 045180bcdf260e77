#include "calibar/generators/ising/metropolis.hpp"

#include "calibar/generators/ising/scalar.hpp"
#include "calibar/generators/spin_models.hpp"
#include "calibar/generators/test_support.hpp"

namespace calibar::ising {
namespace {

using testing::Measured;

TEST(Metropolis, MakesTheScalarTwinsMovesGivenTheSameMasks) {
  for (const std::size_t size : {4, 6, 20, 130}) {
    auto replicas = Replicas::disordered(size, 1);
    const Replicas start = replicas;
    MaskSource masks = metropolis_masks(2.4, 2);
    metropolis_sweeps(replicas, masks, 5);
    const Counts down = down_spins(replicas);
    const Counts broken = broken_bonds(replicas);
    for (std::size_t replica = 0; replica < kReplicas; replica += 17) {
      ScalarLattice twin(start, replica);
      MaskSource source = metropolis_masks(2.4, 2);
      for (int sweep = 0; sweep < 5; ++sweep) {
        std::vector<std::array<bool, 2>> allowed;
        while (allowed.size() < size * size) {
          const auto pair = source.take(1);
          allowed.push_back({pair[0][0].test(replica), pair[1][0].test(replica)});
        }
        twin.sweep([&](std::size_t site, int cost) { return allowed[site][cost / 8]; });
      }
      const auto sites = static_cast<int>(size * size);
      ASSERT_EQ(twin.spins(), ScalarLattice(replicas, replica).spins());
      EXPECT_EQ(twin.magnetisation(), sites - 2 * static_cast<int>(down[replica]));
      EXPECT_EQ(twin.energy(), 2 * static_cast<int>(broken[replica]) - 2 * sites);
    }
  }
}

// Only AVX-512 uses this sweep, but it is compiled for every processor.
TEST(Metropolis, GivesTheSameLatticesTwoSitesAtATime) {
  for (const std::size_t size : {4, 6, 20, 130}) {
    auto expected = Replicas::disordered(size, 1);
    Replicas replicas = expected;
    MaskSource masks = metropolis_masks(2.4, 2);
    MaskSource same_masks = metropolis_masks(2.4, 2);
    metropolis_sweeps(expected, masks, 5, SitesAtOnce::one);
    metropolis_sweeps(replicas, same_masks, 5, SitesAtOnce::two);
    EXPECT_TRUE(replicas.spins == expected.spins) << size;
  }
}

// Equilibrium averages cannot tell one valid dynamics from another. The decay from the ordered state can.
TEST(Metropolis, RelaxesLikeTheScalarTwinWithItsOwnEngine) {
  constexpr std::size_t kSize = 16;
  constexpr std::size_t kSweeps = 20;
  MaskSource masks = metropolis_masks(2.6, 3);
  TwisterAcceptance accept(2.6, 4);
  std::vector<double> vector_m, scalar_m;
  for (int batch = 0; batch < 16; ++batch) {
    Replicas replicas(kSize);
    const ScalarLattice ordered(replicas, 0);
    metropolis_sweeps(replicas, masks, kSweeps);
    for (const auto down : down_spins(replicas)) {
      vector_m.push_back(kSize * kSize - 2.0 * down);
      ScalarLattice twin = ordered;
      for (std::size_t sweep = 0; sweep < kSweeps; ++sweep) twin.sweep(accept);
      scalar_m.push_back(twin.magnetisation());
    }
  }
  const Measured scalar(scalar_m);
  EXPECT_TRUE(testing::agrees(Measured(vector_m), scalar.mean, scalar.error));
}

}  // namespace
}  // namespace calibar::ising
