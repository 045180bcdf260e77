#include "calibar/harness/results/leaderboard.hpp"

#include <cmath>

#include "calibar/harness/test_support.hpp"

namespace calibar::testing {
namespace {

Score scored(const std::string& estimator, const std::string& generator, std::size_t n, double tau,
             double coverage) {
  return {.cell = {generator, n, 1, estimator, "mean", 0.5},
          .trials = 10000,
          .failures = 100,
          .coverage = {coverage, 0.005},
          .width = {3, 0},
          .oracle_width = {2, 0},
          .interval_score = {5, 0},
          .tau = tau};
}

TEST(Leaderboard, RanksByMeanErrorAndFindsWhereAnEstimatorSettlesForGood) {
  const Leaderboard board = leaderboard_of({scored("a", "g", 100, 10, 0.5), scored("a", "g", 290, 10, 0.4),
                                            scored("a", "g", 1000, 10, 0.52), scored("a", "h", 33, 1, 0.54),
                                            scored("a", "h", 90, 1, 0.5), scored("b", "g", 100, 10, 0.505),
                                            scored("b", "g", 290, 10, 0.46)});
  const std::vector<Contestant>& contestants = board.rankings.at(0).contestants;
  EXPECT_EQ(contestants.at(0).estimator, "b");
  EXPECT_TRUE(std::isnan(contestants[0].settled_from));
  EXPECT_TRUE(contestants[0].by_span.at(10).within_noise);
  EXPECT_EQ(contestants.at(1).settled_from, 100);
  EXPECT_FALSE(contestants[1].by_span.at(100).within_noise);
  const Standing& both = contestants[1].by_span.at(30);
  EXPECT_EQ(both.worst_cell.generator, "g");
  EXPECT_NEAR(both.worst_error.value, -0.1, 1e-12);
  EXPECT_NEAR(both.mean_error, 0.07, 1e-12);
  EXPECT_EQ(both.width, 1.5);
  EXPECT_EQ(both.interval_score, 2.5);
  EXPECT_EQ(both.failure_rate, 0.01);
}

TEST(Leaderboard, AnEstimatorHasNotSettledWhileItFailsOnASlowGenerator) {
  const Leaderboard board =
      leaderboard_of({scored("a", "fast", 1000, 1, 0.5), scored("a", "slow", 1000, 100, 0.1)});
  EXPECT_TRUE(std::isnan(board.rankings.at(0).contestants.at(0).settled_from));
}

TEST(Leaderboard, GoesByLengthWhereATauIsUnknown) {
  const Leaderboard board =
      leaderboard_of({scored("a", "g", 70, 10, 0.5), scored("a", "h", 70, kNoValue, 0.5)});
  EXPECT_FALSE(board.in_taus);
  EXPECT_EQ(board.rankings.at(0).contestants.at(0).by_span.at(70).cells, 2);
}

}  // namespace
}  // namespace calibar::testing
