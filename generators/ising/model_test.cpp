#include <hwy/targets.h>

#include <algorithm>

#include "calibar/generators/ising/batch.hpp"
#include "calibar/generators/spin_models.hpp"
#include "calibar/generators/test_support.hpp"

namespace calibar::ising {
namespace {

using namespace testing;  // NOLINT(google-build-using-namespace)

struct Critical {
  SpinOptions options;
  std::size_t length;
  double e, c, chi;
};

class IsingAtCriticality : public ::testing::TestWithParam<Critical> {};

// Errors come from the spread over 500 independent runs. For sequential updates they are about 1e-4 of e,
// 2e-3 of c and 1e-3 of chi.
TEST_P(IsingAtCriticality, AgreesWithExactEnergySpecificHeatAndSusceptibility) {
  const auto& [options, length, e, c, chi] = GetParam();
  const auto runs =
      runs_of(*ising_model(options), {.seed = 1, .count = 500, .length = length, .channels = {kEnergy}});
  const auto sites = static_cast<double>(options.size * options.size);
  EXPECT_TRUE(agrees(moment_of(runs, kEnergy, 1), e));
  EXPECT_TRUE(agrees(moment_of(runs, kEnergy, 2, e), c * std::pow(options.temperature, 2) / sites));
  EXPECT_TRUE(agrees(moment_of(runs, kMagnetisation, 2), chi / sites));
  EXPECT_TRUE(agrees(moment_of(runs, kMagnetisation, 1), 0));
}

constexpr Critical at_size_8(SpinUpdate update, std::size_t steps, std::size_t length) {
  return {{.size = 8, .update = update, .steps = steps, .wolff_flips = 500},
          length,
          -1.491589107440,
          1.145559239894,
          41.40234080};
}

constexpr Critical at_size_32(SpinUpdate update, std::size_t steps, std::size_t length) {
  return {{.size = 32, .update = update, .steps = steps, .wolff_flips = 2000},
          length,
          -1.433658466146,
          1.846767590040,
          469.9904377};
}

INSTANTIATE_TEST_SUITE_P(Updates, IsingAtCriticality,
                         ::testing::Values(at_size_8(SpinUpdate::sequential, 10, 10000),
                                           at_size_32(SpinUpdate::sequential, 20, 3000),
                                           at_size_8(SpinUpdate::wolff, 2, 10000),
                                           at_size_32(SpinUpdate::wolff, 2, 3000),
                                           at_size_8(SpinUpdate::random_site, 64, 1000)),
                         [](const auto& test) { return std::to_string(test.index); });

TEST(Ising, AgreesWithKaufmanAwayFromCriticality) {
  for (const double temperature : {1.5, 3.0, 20.0}) {
    const auto model = ising_model({.size = 10, .temperature = temperature, .steps = 3, .wolff_flips = 3000});
    const auto runs = runs_of(*model, {.seed = 2, .count = 250, .length = 3000, .channels = {kEnergy}});
    EXPECT_TRUE(agrees(moment_of(runs, kEnergy, 1), model->moment(kEnergy, 1).value())) << temperature;
    EXPECT_TRUE(agrees(moment_of(runs, kEnergy, 2), model->moment(kEnergy, 2).value())) << temperature;
  }
}

// Replicas that shared random numbers would merge within 600 sweeps, and their energies correlate fully.
// Measurements 100 sweeps apart have independent energies here, so sqrt(n) r is a standard normal.
TEST(Ising, ReplicasAreUncorrelated) {
  constexpr std::size_t kLength = 2000;
  const auto runs = runs_of(*ising_model({.size = 8, .steps = 100, .wolff_flips = 200}),
                            {.seed = 3, .count = 300, .length = kLength, .channels = {kEnergy}});
  const double mean = moment_of(runs, kEnergy, 1).mean;
  const double variance = moment_of(runs, kEnergy, 2, mean).mean;
  std::vector<double> scores;
  for (std::size_t i = 0; i < runs.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      double sum = 0;
      for (std::size_t t = 0; t < kLength; ++t)
        sum += (runs[i][kEnergy][t] - mean) * (runs[j][kEnergy][t] - mean);
      scores.push_back(sum / variance / std::sqrt(kLength));
    }
  }
  EXPECT_TRUE(agrees(Measured(scores), 0));
  // The largest of 44,850 standard normals passes 6 once in 11,000 seeds.
  EXPECT_LT(std::ranges::max(scores), 6);
  EXPECT_GT(std::ranges::min(scores), -6);
}

TEST(Ising, EverySimdTargetGivesTheSameSeries) {
  const auto model = ising_model({.size = 12, .steps = 3, .wolff_flips = 50});
  const RunRequest request{.seed = 4, .count = 250, .length = 40, .channels = {kEnergy, kLowestMode}};
  const auto expected = runs_of(*model, request);
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    EXPECT_TRUE(runs_of(*model, request) == expected) << hwy::TargetName(target);
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST(Ising, ARunDependsOnItsIndexAloneAndShortRunsArePrefixes) {
  for (const auto update : {SpinUpdate::sequential, SpinUpdate::random_site, SpinUpdate::wolff}) {
    const auto model = ising_model({.size = 6, .update = update, .wolff_flips = 20});
    const auto all = runs_of(*model, {.seed = 5, .count = 260, .length = 30, .channels = {kEnergy}});
    const auto some = runs_of(*model, {.seed = 5, .first = 248, .count = 4, .length = 10});
    for (std::size_t i = 0; i < some.size(); ++i) {
      EXPECT_TRUE(std::equal(some[i][0].begin(), some[i][0].end(), all[248 + i][0].begin()));
    }
  }
}

// Two separately written measurements of mk2, and at infinite temperature its exact value 1/N.
TEST(Ising, LowestModeAgreesBetweenUpdatesAndWithFreeSpins) {
  const auto measure = [](double temperature, SpinUpdate update, std::size_t steps) {
    const auto model = ising_model(
        {.size = 6, .temperature = temperature, .update = update, .steps = steps, .wolff_flips = 200});
    return moment_of(runs_of(*model, {.seed = 6, .count = 250, .length = 500, .channels = {kLowestMode}}),
                     kLowestMode, 1);
  };
  const Measured scalar = measure(2.5, SpinUpdate::random_site, 36);
  EXPECT_TRUE(agrees(measure(2.5, SpinUpdate::sequential, 1), scalar.mean, scalar.error));
  EXPECT_TRUE(agrees(measure(1e6, SpinUpdate::wolff, 20), 1.0 / 36));
}

TEST(Ising, RefusesOddOrTinyLattices) {
  EXPECT_THROW(ising_model({.size = 7}), std::invalid_argument);
  EXPECT_THROW(ising_model({.size = 2}), std::invalid_argument);
}

}  // namespace
}  // namespace calibar::ising
