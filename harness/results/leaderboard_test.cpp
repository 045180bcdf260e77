#include "calibar/harness/results/leaderboard.hpp"

#include <cmath>
#include <random>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/harness/results/monte_carlo.hpp"
#include "calibar/harness/test_support.hpp"

namespace calibar::testing {
namespace {

Score scored(const std::string& estimator, const std::string& generator, std::size_t n, double tau,
             double coverage, double trials = 10000) {
  return {.cell = {generator, n, 1, estimator, "mean", 0.5},
          .trials = static_cast<std::size_t>(trials),
          .failures = static_cast<std::size_t>(trials / 100),
          .coverage = proportion(coverage * trials, trials),
          .width = {3, 0},
          .oracle_width = {2, 0},
          .interval_score = {5, 0},
          .tau = tau};
}

TEST(Leaderboard, FindsWhereAnEstimatorHoldsForGoodAndWhereItFails) {
  const std::vector scores = {scored("a", "g", 100, 10, 0.5),   scored("a", "g", 290, 10, 0.4),
                              scored("a", "g", 500, 10, 0.455), scored("a", "g", 8000, 10, 0.52),
                              scored("a", "h", 33, 1, 0.54),    scored("a", "h", 90, 1, 0.5)};
  const Leaderboard board = leaderboard_of(scores);
  const Contestant& one = board.rankings.at(0).contestants.at(0);
  EXPECT_EQ(one.reach.holds_from, 800);
  EXPECT_EQ(one.reach.fails_at, 29);
  EXPECT_EQ(one.reach.undecided.text(true), "33 to 50 τ");
  EXPECT_TRUE(std::isnan(one.close_reach.holds_from));
  EXPECT_EQ(one.by_span.at(1000).spans.text(true), "800 τ");
  EXPECT_EQ(one.by_span.at(10).verdict, Outcome::holds);
  const CoverageSummary& three = one.by_span.at(30);
  EXPECT_EQ(three.verdict, Outcome::fails);
  EXPECT_EQ(three.worst->cell.n, 290);
  EXPECT_NEAR(three.mean_error, (0.1 + 0.045 + 0.04) / 3, 1e-12);
  EXPECT_EQ(three.width, 1.5);
  EXPECT_EQ(three.interval_score, 2.5);
  EXPECT_DOUBLE_EQ(three.failure_rate, 0.01);
}

TEST(Leaderboard, AnEstimatorDoesNotHoldWhileItFailsOnASlowGenerator) {
  const std::vector scores = {scored("a", "fast", 1000, 1, 0.5), scored("a", "slow", 1000, 100, 0.1)};
  EXPECT_TRUE(std::isnan(leaderboard_of(scores).rankings.at(0).contestants.at(0).reach.holds_from));
}

TEST(Leaderboard, GoesByLengthWhereATauIsUnknown) {
  const std::vector scores = {scored("a", "g", 70, 10, 0.5), scored("a", "h", 70, kNoValue, 0.5)};
  const Leaderboard board = leaderboard_of(scores);
  EXPECT_FALSE(board.in_taus);
  EXPECT_EQ(board.rankings.at(0).contestants.at(0).by_span.at(70).spans.text(false), "n = 70");
}

TEST(Leaderboard, ALuckyHandfulOfTrialsEarnsNoRank) {
  const std::vector scores = {scored("lucky", "g", 100, 1, 0.5, 30), scored("good", "g", 100, 1, 0.49),
                              scored("poor", "g", 100, 1, 0.4), scored("bad", "g", 100, 1, 0.1)};
  const Leaderboard board = leaderboard_of(scores);
  Strings places;
  for (const Contestant& one : board.rankings.at(0).contestants)
    places.push_back(one.estimator + " " + std::to_string(one.best_rank) + std::to_string(one.worst_rank));
  EXPECT_EQ(places, (Strings{"good 12", "poor 23", "lucky 13", "bad 44"}));
  EXPECT_THAT(leaderboard_csv(board), HasSubstr("\nmean,0.5,1,lucky,1,3,1,3,"));
}

// Two estimators are equally far off, so any order between them is wrong. With a chance of 1%, more than 12
// in 400 would be a 4-sigma event.
TEST(Leaderboard, SeldomTellsEqualEstimatorsApart) {
  std::mt19937_64 engine(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  for (const double coverage : {0.5, 0.4}) {
    int ordered = 0;
    for (int study = 0; study < 400; ++study) {
      std::vector<Score> scores;
      for (const int trials : {30, 3000}) {
        for (int g = 0; g < 10; ++g)
          scores.push_back(scored(std::to_string(trials), std::to_string(g), 100, 1,
                                  std::binomial_distribution(trials, coverage)(engine) / real(trials),
                                  trials));
      }
      ordered += leaderboard_of(scores).rankings.at(0).contestants.at(0).worst_rank == 1 ? 1 : 0;
    }
    EXPECT_LE(ordered, 12);
  }
}

}  // namespace
}  // namespace calibar::testing
