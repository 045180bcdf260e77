#include <numbers>

#include "calibar/generators/processes.hpp"
#include "calibar/generators/spin_models.hpp"
#include "calibar/generators/test_support.hpp"
#include "calibar/generators/vector_processes.hpp"

namespace calibar::testing {
namespace {

/// The means of short runs against the generator's exact means and covariance.
void expect_exact_covariance(const Generator& generator, const std::vector<std::size_t>& channels) {
  constexpr std::size_t kLength = 12;
  const std::vector<calibar::Run> runs =
      runs_of(generator, {.seed = 3, .count = 20000, .length = kLength, .channels = channels});
  const std::vector<double> exact = generator.mn_covariance(channels, kLength);
  const auto miss = [&](const calibar::Run& run, std::size_t channel) {
    return time_average(run[channel]) - generator.moment(channel, 1).value_or(NAN);
  };
  for (std::size_t i = 0; i < channels.size(); ++i) {
    EXPECT_TRUE(agrees(over_runs(runs, [&](const calibar::Run& run) { return miss(run, channels[i]); }), 0));
    for (std::size_t j = 0; j <= i; ++j) {
      const auto product = [&](const calibar::Run& run) {
        return kLength * miss(run, channels[i]) * miss(run, channels[j]);
      };
      EXPECT_TRUE(agrees(over_runs(runs, product), exact.at(i * channels.size() + j))) << i << " " << j;
    }
  }
}

TEST(FreeField, HasTheCorrelatorOfTheLatticeOscillator) {
  for (const std::size_t sites : {12, 13}) {
    const GeneratorPtr field = free_field({.sites = sites, .omega = 0.4});
    const double energy = std::acosh(1 + 0.4 * 0.4 / 2), half = static_cast<double>(sites) / 2;
    for (int t = 0; t <= 6; ++t)
      EXPECT_NEAR(field->moment(t, 1).value_or(0),
                  std::cosh(energy * (t - half)) / (2 * std::sinh(energy) * std::sinh(energy * half)), 1e-13);
  }
}

TEST(FreeField, HasTheStatedCovarianceAndPeak) {
  const GeneratorPtr field = free_field({.sites = 8, .omega = 0.5, .peak = std::numbers::pi / 2, .tau = 3});
  expect_exact_covariance(*field, {0, 2, 4, 7});
  EXPECT_EQ(field->channels().at(7), "S[2]");
  EXPECT_DOUBLE_EQ(field->moment(7, 1).value_or(0), 4);
  EXPECT_LT(field->moment(5, 1).value_or(4), 1);
  EXPECT_DOUBLE_EQ(field->tau_exp(7).value_or(0), 3);
}

TEST(NoisyCorrelator, HasTheStatedCovariance) {
  for (const double sigma : {0.0, 0.5}) {
    const GeneratorPtr correlator =
        noisy_correlator({.slices = 4, .amplitudes = {1, 2}, .masses = {0.3, 1}, .sigma = sigma});
    expect_exact_covariance(*correlator, {0, 1, 3});
    EXPECT_DOUBLE_EQ(correlator->moment(2, 1).value_or(0), std::exp(-0.6) + 2 * std::exp(-2));
  }
}

TEST(RandomWalk, HasTheMeanSquaredDisplacementOfItsThreeParts) {
  const GeneratorPtr walk =
      random_walk({.coordinates = 2, .diffusion = 0.3, .cage = 2, .tau = 4, .noise = 0.7, .hops = 0.5});
  const std::vector<calibar::Run> runs =
      runs_of(*walk, {.seed = 3, .count = 10000, .length = 31, .channels = {1}});
  for (const int lag : {1, 5, 30}) {
    EXPECT_TRUE(
        agrees(over_runs(runs, [&](const calibar::Run& run) { return std::pow(run[1][lag] - run[1][0], 2); }),
               0.6 * lag + 8 * (1 - std::exp(-lag / 4.0)) + 2 * 0.49));
  }
}

TEST(VectorAutoregression, HasTheStatedCovariance) {
  expect_exact_covariance(*vector_autoregression({{1, -2}, {0.5, 0.6, -0.3, 0.7}, {1, 0.3, 0.3, 2}}), {0, 1});
  EXPECT_NEAR(vector_autoregression({{0}, {0.9}, {0.19}})->mn_sigma2(0, 77).value_or(0),
              ar1_process(0.9)->mn_sigma2(0, 77).value_or(1), 1e-11);
  EXPECT_THROW(vector_autoregression({{0, 0}, {0.5, 2, 2, 0.5}, {1, 0, 0, 1}}), std::invalid_argument);
  EXPECT_THROW(vector_autoregression({{0, 0}, {0, 0, 0, 0}, {1, 2, 2, 1}}), std::invalid_argument);
}

TEST(VectorAutoregression, TakesItsStartsInTurn) {
  const GeneratorPtr process = vector_autoregression({{5, 5}, {0.5, 0, 0, 0.5}, {1, 0, 0, 1}, {-3, 3}});
  const std::vector<calibar::Run> runs = runs_of(*process, {.count = 3, .length = 2});
  EXPECT_EQ((std::vector{runs[0][1][0], runs[1][1][0], runs[2][0][0]}), (std::vector<double>{-3, 3, -3}));
  EXPECT_EQ(process->in_equilibrium()->in_equilibrium(), nullptr);
}

TEST(SideBySide, GivesEachEnsembleItsOwnRandomNumbers) {
  const GeneratorPtr both =
      side_by_side({{"a", ar1_process(0.5)}, {"b", ar1_process(0.5)}, {"c", ar1_process(0.9)}});
  EXPECT_EQ(both->channels().at(1), "x@b");
  EXPECT_EQ(both->tau_exp(0), ar1_process(0.9)->tau_exp(0));
  const std::vector<calibar::Run> runs = runs_of(*both, {.count = 2000, .length = 1, .channels = {1, 2}});
  EXPECT_TRUE(agrees(over_runs(runs, [](const calibar::Run& run) { return run[0][0] * run[1][0]; }), 0));
}

/// The exact correlation, from a sum over all states of the 4 x 4 lattice.
double enumerated_correlation(int distance, double temperature) {
  double weights = 0, sum = 0;
  for (int state = 0; state < 1 << 16; ++state) {
    const auto pairs = [&](int r) {
      const auto spin = [&](int x, int y) { return (state >> (x % 4 + 4 * (y % 4)) & 1) * 2 - 1; };
      int products = 0;
      for (int site = 0; site < 16; ++site)
        products += spin(site % 4, site / 4) * (spin(site % 4 + r, site / 4) + spin(site % 4, site / 4 + r));
      return products;
    };
    weights += std::exp(pairs(1) / temperature);
    sum += std::exp(pairs(1) / temperature) * pairs(distance) / 32;
  }
  return sum / weights;
}

TEST(HarmonicLadder, KeepsEachStateInEquilibriumWithAndWithoutExchange) {
  for (const std::size_t every : {0U, 1U}) {
    const GeneratorPtr ladder =
        harmonic_ladder({.states = 3, .spacing = 0.7, .tau = 10, .exchange_every = every});
    const auto runs = runs_of(*ladder, {.count = 250, .length = 100});
    for (std::size_t channel = 0; channel < ladder->channels().size(); ++channel)
      EXPECT_TRUE(agrees(moment_of(runs, channel, 1), ladder->moment(channel, 1).value_or(NAN))) << channel;
    EXPECT_TRUE(agrees(moment_of(runs, 2, 2, 1.4), 0.25));
    // Neighbours that exchange drift together.
    const Measured together = over_runs(
        runs, [](const calibar::Run& run) { return time_average(run[0]) * time_average(run[1], 1, 0.7); });
    EXPECT_EQ(static_cast<bool>(agrees(together, 0)), every == 0);
  }
}

TEST(IsingCorrelation, AgreesWithEnumerationAndLeavesTheOtherChannelsAlone) {
  const double exact = enumerated_correlation(2, 3);
  for (const SpinUpdate update : {SpinUpdate::wolff, SpinUpdate::random_site}) {
    const GeneratorPtr model =
        ising_model({.size = 4, .temperature = 3, .update = update, .steps = 5, .wolff_flips = 100});
    const auto runs = runs_of(*model, {.count = 250, .length = 200, .channels = {1, 4, 5}});
    EXPECT_TRUE(agrees(moment_of(runs, 5, 1), exact));
    EXPECT_TRUE(agrees(moment_of(runs, 4, 1), model->moment(4, 1).value_or(0)));
    EXPECT_EQ(runs[3][4][9], -runs[3][1][9] / 2);
    const calibar::Run plain = runs_of(*model, {.length = 200}).at(0);
    EXPECT_EQ(plain.size(), 3);
    EXPECT_EQ(plain[0], runs[0][0]);
  }
}

}  // namespace
}  // namespace calibar::testing
