#include "calibar/generators/ising/exact.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "calibar/generators/ising/scalar.hpp"
#include "calibar/generators/spin_models.hpp"

namespace calibar::ising {
namespace {

// From todo-group/exact, an independent implementation of Kaufman's solution.
TEST(IsingExact, MatchesPublishedCriticalValues) {
  constexpr double kT = kIsingCriticalTemperature;
  EXPECT_DOUBLE_EQ(kT, 2 / std::log(1 + std::sqrt(2.0)));
  for (const auto& [size, e, c] : {std::tuple{4U, -1.565623787638, 0.783266825929},
                                   {8U, -1.491589107440, 1.145559239894},
                                   {16U, -1.453064852813, 1.498704959400},
                                   {32U, -1.433658466146, 1.846767590040}}) {
    const EnergyMoments energy = exact_energy({size, kT});
    EXPECT_NEAR(energy.mean, e, 1e-11);
    EXPECT_NEAR(energy.variance * size * size / (kT * kT), c, 1e-10);
  }
}

TEST(IsingExact, HasThePublishedPartitionFunction) {
  for (const auto& [size, log_z] :
       {std::pair{8U, 0.939715324829}, {16U, 0.932196314981}, {32U, 0.930320390184}})
    EXPECT_NEAR(exact_log_partition_function({size, kIsingCriticalTemperature}) / (size * size), log_z,
                1e-11);
  EXPECT_NEAR(exact_log_partition_function({6, 0.1}), 720 + std::log(2.0), 1e-9);
  EXPECT_NEAR(exact_log_partition_function({6, 1e5}), 36 * std::log(2.0), 1e-7);
}

TEST(IsingExact, MatchesTheSumOverAllStatesAtSize4) {
  for (const double temperature : {0.8, 2.0, kIsingCriticalTemperature, 3.0, 100.0}) {
    long double z = 0, e = 0, e2 = 0, m2 = 0, m4 = 0;
    ScalarLattice lattice(Replicas(4), 0);
    for (unsigned gray = 1; gray <= 1U << 16; ++gray) {
      const long double weight = std::exp(-lattice.energy() / static_cast<long double>(temperature));
      z += weight;
      e += weight * lattice.energy() / 16;
      e2 += weight * std::pow(lattice.energy() / 16.0, 2);
      m2 += weight * std::pow(lattice.magnetisation() / 16.0, 2);
      m4 += weight * std::pow(lattice.magnetisation() / 16.0, 4);
      const auto site = static_cast<std::size_t>(std::countr_zero(gray) % 16);
      lattice.flip(site % 4, site / 4);
    }
    const EnergyMoments energy = exact_energy({4, temperature});
    EXPECT_NEAR(energy.mean, static_cast<double>(e / z), 1e-13);
    EXPECT_NEAR(energy.variance, static_cast<double>(e2 / z - e * e / (z * z)), 1e-13);
    if (temperature != kIsingCriticalTemperature) continue;
    EXPECT_NEAR(critical_magnetisation_moment(4, 2).value(), static_cast<double>(m2 / z), 1e-9);
    EXPECT_NEAR(critical_magnetisation_moment(4, 4).value(), static_cast<double>(m4 / z), 1e-9);
  }
}

TEST(IsingExact, HoldsAtTheExtremes) {
  EXPECT_NEAR(exact_energy({1024, kIsingCriticalTemperature}).mean, -std::sqrt(2.0) - 0.622440 / 1024, 1e-8);
  EXPECT_NEAR(exact_energy({64, 0.01}).mean, -2, 1e-12);
  EXPECT_NEAR(exact_energy({64, 1e6}).mean, -2e-6, 1e-11);
  EXPECT_NEAR(exact_energy({64, 1e6}).variance * 64 * 64, 2, 1e-5);
}

}  // namespace
}  // namespace calibar::ising
