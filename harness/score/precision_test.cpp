// The scores of practice, on cases that can be worked out by hand.
#include <numbers>

#include "calibar/harness/results/monte_carlo.hpp"
#include "calibar/harness/run.hpp"
#include "calibar/harness/test_support.hpp"

namespace calibar::testing {
namespace {

StudyResults on_white_noise(const std::string& estimators, const std::string& generator = "",
                            const std::string& lengths = "[100]") {
  return calibar::run_study({.text = "runs = 4000\nlengths = " + lengths +
                                     "\ngenerator = [{type = 'ar1', phi = 0" + generator +
                                     "}]\nestimator = [" + estimators + "]"});
}

// With two values, the naive error over the actual one is |z| for a standard normal z. ln|z| has the mean
// -(Euler's constant + ln 2) / 2 and the variance pi^2 / 8. The narrowest quarter has |z| < 0.3186, and the
// integral of P(|z'| < |z|) over them is 1/32.
TEST(OnWhiteNoise, TheScatterAndTheNarrowCoverageOfTwoValuesAreKnown) {
  const Score score = on_white_noise("{type = 'naive'}", "", "[2]").scores.at(0);
  EXPECT_TRUE(agrees(score.error_scatter, std::hypot((std::numbers::egamma + std::numbers::ln2) / 2,
                                                     std::numbers::pi / std::sqrt(8))));
  EXPECT_TRUE(agrees(score.coverage_narrow, 0.125));
  EXPECT_EQ(score.length_used.value, 2);
}

TEST(OnWhiteNoise, SkippingLeavesTheTailOfATransient) {
  const auto scores =
      on_white_noise("{type = 'naive', skip = [0, 20, 0.5]}", ", transient = 4, transient_time = 10").scores;
  for (const auto& [i, start] : {std::pair(0, 0), {1, 20}, {2, 50}}) {
    EXPECT_TRUE(agrees(scores.at(i).bias_left,
                       4 * (std::exp(-start / 10.0) - std::exp(-10)) / (1 - std::exp(-0.1)) / (100 - start)));
    EXPECT_NEAR(scores.at(i).discarded.value, start / 100.0, 1e-12);
  }
  EXPECT_TRUE(agrees(scores.at(2).oracle_width, 2 / std::sqrt(50)));
  // The other scores are those of what is kept, too.
  EXPECT_TRUE(agrees(scores.at(2).mn_sigma2, 1));
  EXPECT_TRUE(agrees(scores.at(2).bias, scores.at(2).bias_left.value));
  EXPECT_TRUE(agrees(scores.at(2).coverage_debiased, 0.678));  // Student's t with 49 degrees of freedom
}

// The mean is independent of the spread, so stopping on the spread costs next to no coverage. The looks near
// 1 / 0.05^2 = 400 are at 381 and 420.
TEST(OnWhiteNoise, StoppingTakesTheLengthThatTheTargetNeeds) {
  const auto scores = on_white_noise("{type = 'naive', target_error = [0.05, 0.02]}", "", "[1000]").scores;
  EXPECT_THAT(scores.at(0).length_used.value, ::testing::AllOf(::testing::Ge(400), ::testing::Le(440)));
  EXPECT_TRUE(agrees(scores.at(0).coverage, kOneSigmaLevel));
  EXPECT_EQ(scores.at(0).never_stopped.value, 0);
  EXPECT_EQ(scores.at(1).never_stopped.value, 1);
  EXPECT_EQ(scores.at(1).length_used.value, 1000);
}

using EqualCost = Program;

TEST_F(EqualCost, RunsShareTheLengthAndEachPaysItsBurnIn) {
  const auto scores = run_study(
      "runs = 4000\nlengths = [100]\ngenerator = [{type = 'ar1', phi = 0}]\nestimator = [{type = 'naive', "
      "skip = 10, repeats = [1, 5], equal_cost = true},\n"
      "{type = 'independent-runs', repeats = 4, equal_cost = true}, {type = 'gamma', repeats = 5}]");
  const Score& five = row(scores, "naive:skip=10", "mean", 20, 5);
  EXPECT_EQ(five.study_n, 100);
  EXPECT_EQ(five.length_used.value, 100);
  EXPECT_TRUE(agrees(five.oracle_width, 2 / std::sqrt(50)));
  EXPECT_TRUE(agrees(row(scores, "independent-runs", "mean", 25).mn_sigma2, 1));
  EXPECT_EQ(scores.size(), 4);
  // gamma saw five times the data, and is ranked alone.
  EXPECT_EQ(succeeds("grep gamma out/leaderboard.csv | cut -d, -f3,6").out, "5,1\n");
}

TEST(OnWhiteNoise, EachKindOfWarningIsCountedWithItsCoverage) {
  const StudyResults results = on_white_noise("{type = 'gamma'}, {type = 'naive', diagnose = true}",
                                              ", transient = 30, transient_time = 3");
  const auto drift = std::ranges::find(results.warnings, "drift", &WarningScore::kind);
  ASSERT_NE(drift, results.warnings.end());
  EXPECT_EQ(drift->cell.estimator, "naive:diagnose=true");
  EXPECT_GT(drift->rate.value, 0.99);
  const StudyResults sound = on_white_noise("{type = 'gamma'}");
  const WarningScore& floor = sound.warnings.at(0);
  EXPECT_EQ(floor.kind, "adjusted");
  EXPECT_NEAR(floor.rate.value * 4000, static_cast<double>(sound.scores[0].warnings), 0.01);
  const double hits = std::lerp(floor.coverage_without.value, floor.coverage_with.value, floor.rate.value);
  EXPECT_TRUE(agrees(proportion(4000 * hits, 4000), sound.scores[0].coverage.value));
}

using References = Program;

TEST_F(References, OfAMishapThatDriftsByDesignComeFromTheSoundSeries) {
  const StudyResults results = calibar::run_study(
      {.text = "runs = 250\nlengths = [60]\nobservables = ['variance']\nestimator = [{type = 'naive'}]\n"
               "generator = [{type = 'mishap', phi = 0.5, kind = ['running-average', 'relaxation']}]"});
  EXPECT_TRUE(results.verdicts.empty());
  ASSERT_EQ(results.scores.size(), 2U);
  for (const Score& score : results.scores) EXPECT_TRUE(agrees(score.truth, 1));
}

TEST_F(References, ThatAreNotInEquilibriumFailTheirVerdictAndAColdStartDoesNot) {
  const std::string grid =
      "runs = 250\nlengths = [30]\nobservables = ['abs-mean']\nestimator = [{type = 'naive'}]\ngenerator = "
      "[{type = 'ising', size = 24, ";
  write("s.toml", grid + "wolff_flips = 10}]\nexpect = [{within = 1}]");
  const Finished cold = shell("calibar check s.toml");
  EXPECT_EQ(cold.status, 1);
  EXPECT_THAT(cold.err, HasSubstr("wolff_flips = 10 may be too few"));
  EXPECT_THAT(cold.out, HasSubstr("FAILS  The runs of ising:size=24,wolff_flips=10 are in equilibrium"));

  const StudyResults warm = calibar::run_study(
      {.text =
           grid + "wolff_flips = 1000}, {type = 'ising', size = 24, wolff_flips = 1000, start = 'random'}]"});
  EXPECT_TRUE(warm.verdicts.empty());
  EXPECT_TRUE(agrees(warm.scores.at(1).truth, warm.scores[0].truth.value, warm.scores[0].truth.error));
  EXPECT_LT(warm.scores[1].bias.value, -0.1);
}

// Its estimate is always 0.25, which is then its actual error, whatever the mean of the whole run is.
TEST(OnWhiteNoise, AnExternalEstimatorThatDropsAPartIsJudgedByItsOwnErrors) {
  const Score score =
      on_white_noise(
          R"({type = 'external', trials = 20, command = ['sh', '-c', )"
          R"('while read x; do echo "{\"estimate\": 0.25, \"std_error\": 1, \"skipped\": 5}"; done']})")
          .scores.at(0);
  EXPECT_EQ(score.oracle_width.value, 0.5);
  EXPECT_NEAR(score.discarded.value, 5.0 / static_cast<double>(score.cell.n), 1e-12);
}

}  // namespace
}  // namespace calibar::testing
