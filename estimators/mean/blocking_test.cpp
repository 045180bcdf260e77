#include <cmath>

#include "calibar/estimators/mean_error.hpp"
#include "calibar/estimators/test_support.hpp"

namespace calibar::testing {

TEST_P(OnReference, BlockingCurveMatchesPyblock) {
  const auto curve = blocking_curve(series_);
  ASSERT_EQ(curve.size(), std::floor(std::log2(n_)));
  for (std::size_t k = 0; k < curve.size(); ++k) {
    EXPECT_EQ(curve[k].blocks, expected("pyblock/n_blocks/" + std::to_string(k)));
    EXPECT_TRUE(close_to(curve[k].std_error, expected("pyblock/std_err/" + std::to_string(k))));
    EXPECT_TRUE(close_to(curve[k].std_error_error, expected("pyblock/std_err_err/" + std::to_string(k))));
  }
}

TEST_P(OnReference, DerivativeRulePicksTheFlattestOfPyblocksLevels) {
  const auto sigma = [](int k) { return expected("pyblock/std_err/" + std::to_string(k)); };
  std::map<double, int> by_slope;
  for (int k = 1; k + 2 <= std::log2(n_); ++k) by_slope[std::abs(sigma(k + 1) - sigma(k - 1))] = k;
  EXPECT_TRUE(close_to(blocking_error(acov_).std_error, sigma(by_slope.begin()->second)));
}

TEST_P(OnReference, LeesRuleMatchesPyblock) {
  const Estimate lee = blocking_error(acov_, {.rule = BlockingRule::lee});
  EXPECT_EQ(lee.details.at("level"), expected("pyblock/optimal_level"));
  EXPECT_TRUE(close_to(lee.std_error, expected("pyblock/optimal_std_err")));
}

TEST_P(OnReference, JonssonsRuleMatchesHisProgramAndTakesAnyLength) {
  const Estimate jonsson = blocking_error(acov_, {.rule = BlockingRule::jonsson});
  ASSERT_TRUE(jonsson.ok());
  if (std::isnan(expected("jonsson/cpp/level"))) return;  // his program needs a power of two
  EXPECT_EQ(jonsson.details.at("level"), expected("jonsson/cpp/level"));
  EXPECT_TRUE(close_to(std::pow(jonsson.std_error, 2), expected("jonsson/cpp/var_mean")));
}

TEST_P(OnReference, FixedAndMinimumBlocksPickPyblocksLevels) {
  EXPECT_TRUE(close_to(blocking_error(acov_, {.block = 32}).std_error, expected("pyblock/std_err/5")));
  const auto level = static_cast<int>(std::log2(n_ / 100));
  EXPECT_TRUE(close_to(blocking_error(acov_, {.rule = BlockingRule::min_blocks}).std_error,
                       expected("pyblock/std_err/" + std::to_string(level))));
}

TEST(Blocking, RefusesABlockOfNoMeasurements) {
  const std::vector<double> x = {1, 3, 2, 5};
  EXPECT_THROW(blocking_error(Autocovariance(x), {.block = 0}), std::invalid_argument);
}

}  // namespace calibar::testing
