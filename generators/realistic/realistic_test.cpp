// The realistic generators against their exact values, and cold starts.
#include <cmath>
#include <numbers>

#include "calibar/generators/processes.hpp"
#include "calibar/generators/samplers.hpp"
#include "calibar/generators/spin_models.hpp"
#include "calibar/generators/test_support.hpp"

namespace calibar::testing {
namespace {

using Shape = SpectrumTerm::Shape;

struct Named {
  const char* name;
  GeneratorPtr generator;
  /// Only one run in so many is independent of the others.
  std::size_t stride = 1;
};

std::vector<Named> realistic_generators() {
  std::vector<Named> all = {
      {"exponential", spectrum_process({{Shape::exponential, 0.9, 5}, {Shape::white, 0.1}})},
      {"underdamped", spectrum_process({{Shape::oscillator, 1, 0.03, 1.4}})},
      {"critical", spectrum_process({{Shape::oscillator, 1, 0.04, 0.5}})},
      {"overdamped", spectrum_process({{Shape::oscillator, 1, 0.15, 0.2}})},
      {"power", spectrum_process({{Shape::power, 1, 1.5, 5}})},
      {"langevin", langevin_oscillator(0.5, 0.1)},
      {"queue", queue_waiting_times(0.5)},
      {"rare", rare_event_process(0.8, 0.05)},
      {"sign", sign_problem_process(0.8, 0.3)}};
  for (const Target target : {Target::gaussian, Target::two_modes, Target::funnel}) {
    all.push_back({"metropolis", random_walk_metropolis({target, 3})});
    all.push_back({"hmc", hamiltonian_monte_carlo({target, 3, 1.5, 0.4}, 3)});
    all.push_back({"average", walker_ensemble({target}, 4, true)});
    all.push_back({"ensemble", walker_ensemble({target}, 4), 4});
  }
  return all;
}

TEST(Realistic, EachAgreesWithItsExactMomentsAndTheVarianceOfItsMean) {
  constexpr std::size_t kRuns = 3000;
  constexpr std::size_t kLength = 60;
  for (const auto& [name, generator, stride] : realistic_generators()) {
    const Batch batch = generator->generate({.seed = 3, .count = kRuns * stride, .length = kLength});
    std::vector<calibar::Run> runs;
    for (std::size_t i = 0; i < kRuns; ++i) runs.push_back(batch(i * stride));
    for (std::size_t channel = 0; channel < generator->channels().size(); ++channel) {
      const double mean = generator->moment(channel, 1).value();
      EXPECT_TRUE(agrees(moment_of(runs, channel, 1), mean)) << name << channel;
      EXPECT_TRUE(agrees(moment_of(runs, channel, 2), generator->moment(channel, 2).value(), 1e-12))
          << name << channel;
      const auto exact = generator->mn_sigma2(channel, kLength);
      const auto scaled_square = [&](const calibar::Run& run) {
        return kLength * std::pow(time_average(run[channel]) - mean, 2);
      };
      EXPECT_TRUE(!exact || agrees(over_runs(runs, scaled_square), *exact)) << name << channel;
    }
  }
}

TEST(Realistic, AShorterRunIsTheStartOfALongerOne) {
  for (const auto& one : realistic_generators()) {
    std::vector<double> longer = one.generator->generate({.seed = 1, .count = 9, .length = 41})(7).at(0);
    longer.resize(20);
    EXPECT_EQ(one.generator->generate({.seed = 1, .first = 7, .length = 20})(7).at(0), longer) << one.name;
  }
}

TEST(Realistic, ExactValuesMatchClosedForms) {
  // Blomqvist (1967): load (2 + 5 load - 4 load^2 + load^3) / (1 - load)^4.
  EXPECT_NEAR(queue_waiting_times(0.5)->mn_sigma2(0, 1'000'000'000).value(), 29, 1e-5);
  EXPECT_NEAR(queue_waiting_times(0.9)->mn_sigma2(0, 1'000'000'000).value(), 35901, 0.02);
  EXPECT_NEAR(rare_event_process(0.5, 0.01)->mn_sigma2(0, 1).value(), 0.01 * 0.99, 1e-10);
  // Sheppard (1899): above the median, the covariance is asin(phi) / (2 pi).
  EXPECT_NEAR(rare_event_process(0.5, 0.5)->mn_sigma2(0, 2).value(), 0.25 + 1.0 / 12, 1e-12);
  // A slow term has nearly the weight at zero frequency that it has in continuous time.
  EXPECT_NEAR(spectrum_process({{Shape::oscillator, 2, 0.01, 3}})->mn_sigma2(0, 1'000'000'000).value(), 2,
              1e-5);
  double sum = 1;
  for (int lag = 1; lag < 5000; ++lag) sum += 2 * (1 - lag / 5000.0) * std::pow(1 + lag / 5.0, -1.5);
  EXPECT_NEAR(spectrum_process({{Shape::power, 1, 1.5, 5}})->mn_sigma2(0, 5000).value() / (0.05 * sum), 1,
              1e-4);
}

TEST(ColdStart, ATransientIsAddedToTheSameSeriesAndLeavesTheTruth) {
  const GeneratorPtr warm = ar1_process(0.5);
  const GeneratorPtr cold = with_transient(warm, 3, 10);
  for (const std::size_t t : {0, 25})
    EXPECT_NEAR(cold->generate({.length = 30})(0)[0][t] - warm->generate({.length = 30})(0)[0][t],
                3 * std::exp(-0.1 * static_cast<double>(t)), 1e-14);
  EXPECT_EQ(cold->moment(0, 1), 0);
  EXPECT_EQ(cold->in_equilibrium(), warm);
  const GeneratorPtr spread = with_transient(warm, 0, 10, 2);
  EXPECT_TRUE(
      agrees(over_runs(runs_of(*spread, {.count = 4000, .length = 30}),
                       [](const calibar::Run& run) { return 30 * std::pow(time_average(run[0]), 2); }),
             spread->mn_sigma2(0, 30).value()));
}

TEST(ColdStart, LatticesAndSamplersStartWhereTheyAreTold) {
  const SpinOptions frozen{.size = 8, .temperature = 0.1, .start = SpinStart::ordered};
  for (const GeneratorPtr& model : {ising_model(frozen), potts_model(3, frozen)})
    EXPECT_NEAR(model->generate({.length = 1})(0)[0][0], 1, 1e-14);
  EXPECT_GT(ising_model({.size = 32, .start = SpinStart::random})
                ->generate({.length = 1, .channels = {1}})(0)[1][0],
            -1.2);
  const GeneratorPtr far = random_walk_metropolis({.step = 1e-3, .start = Start{50, 2}});
  EXPECT_TRUE(agrees(moment_of(runs_of(*far, {.count = 500, .length = 1}), 0, 2, 50), 4));
}

}  // namespace
}  // namespace calibar::testing
