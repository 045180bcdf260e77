// The catalogue's observables and generators in whole studies, against exact values.
#include <cmath>

#include "calibar/harness/test_support.hpp"

namespace calibar::testing {
namespace {

using Observables = Program;

TEST_F(Observables, OfTheIsingModelHaveTheirExactTruthsAndReachThem) {
  const auto scores = run_study(R"toml(
    lengths = [20000]
    runs = 100
    observables = ["specific-heat", "c = 64 * (mean(e^2) - mean(e)^2) / 2.2691853142130221^2", "susceptibility:absolute=false",
                   "binder-cumulant", "binder-cumulant:form=normalised", "hot = reweighted:temperature=2.4,channel=e",
                   "hot_c = reweighted:temperature=2.4,of=specific-heat"]
    generator = [{type = "ising", size = 8, update = "wolff", wolff_flips = 200}]
    estimator = [{type = "jackknife", bins = 100}])toml");
  for (const auto& [name, truth] : {std::pair("specific-heat", 1.145559239894),
                                    {"c", 1.145559239894},
                                    {"susceptibility:absolute=false", 41.40234080 / 2.269185314213},
                                    {"binder-cumulant", 1 - 1.160863845 / 3},
                                    {"binder-cumulant:form=normalised", (3 - 1.160863845) / 2}}) {
    EXPECT_NEAR(row(scores, "jackknife:bins=100", name, 20000).truth.value, truth, 1e-9) << name;
  }
  for (const Score& score : scores) {
    EXPECT_TRUE(score.exact_truth);
    EXPECT_TRUE(agrees(score.bias, 0)) << score.cell.text();
    EXPECT_TRUE(agrees(score.coverage, kOneSigmaLevel)) << score.cell.text();
  }
}

// At T_c, xi / L tends to 0.9050488 (Salas & Sokal 2000), from which L = 16 differs by less than 1%.
TEST_F(Observables, TheCorrelationLengthIsUniversalAtCriticality) {
  const auto scores = run_study(R"(
    lengths = [1000]
    runs = 50
    observables = ["correlation-length"]
    generator = [{type = "ising", size = 16, update = "wolff", wolff_flips = 500}, {type = "potts", q = 2, size = 16, update = "wolff", wolff_flips = 500}]
    estimator = [{type = "gamma"}])");
  for (const Score& score : scores)
    EXPECT_NEAR(score.truth.value / 16, 0.9050488, 0.01 * 0.905 + kSigmas * score.truth.error / 16);
}

TEST_F(Observables, AQuantileIsCoveredOnTheGeneralPath) {
  const auto scores = run_study(R"(
    lengths = [400]
    runs = 500
    observables = ["quantile:p=0.75"]
    generator = [{type = "lognormal", phi = 0}]
    estimator = [{type = "iid-bootstrap", resamples = 200}])");
  EXPECT_NEAR(scores.at(0).truth.value, std::exp(0.6744897502), 1e-9);
  EXPECT_TRUE(agrees(scores.at(0).coverage, kOneSigmaLevel));
}

TEST_F(Observables, APairThatCannotWorkIsRefusedBeforeAnyWork) {
  for (const auto& [observable, generator, message] :
       {std::tuple("quantile", "type = 'ar1', phi = 0", "'sokal' works only for smooth functions of means"),
        {"specific-heat", "type = 'ar1', phi = 0", "it needs a spin model"},
        {"kurtosis", "type = 'heavy-tailed', phi = 0, degrees_of_freedom = 3", "it is infinite"},
        {"mean(mm)", "type = 'ising'", "'mm' is neither a channel"}}) {
    write("study.toml", std::string("lengths = [10]\nruns = 2\nobservables = ['") + observable +
                            "']\ngenerator = [{" + generator + "}]\nestimator = [{type = 'sokal'}]");
    EXPECT_THAT(error_of("calibar run study.toml"), HasSubstr(message));
  }
}

// The lecture's example, measured independently on 2000 chains: e = -0.8416(4), a naive error of 0.00102, and
// an actual error of 0.0196(3).
TEST_F(Observables, RandomSiteDynamicsHaveTheLecturesErrors) {
  const auto scores = run_study(R"(
    lengths = [65536]
    runs = 500
    observables = ["mean:channel=e"]
    generator = [{type = "ising", size = 8, temperature = 3, update = "random-site", steps = 1, wolff_flips = 1000}]
    estimator = [{type = "naive"}])");
  EXPECT_TRUE(agrees(scores.at(0).estimate, -0.8416, 0.0004));
  EXPECT_TRUE(agrees(scores.at(0).mn_sigma2, 65536 * std::pow(0.00102, 2), 65536 * 2 * 0.00102 * 0.000003));
  EXPECT_TRUE(agrees(scores.at(0).reference, 65536 * std::pow(0.0196, 2), 65536 * 2 * 0.0196 * 0.0003));
}

}  // namespace
}  // namespace calibar::testing
