// The stopping rule, on a case that can be worked out by hand.
#include <cmath>

#include "calibar/estimators/mean_error.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/practice.hpp"
#include "calibar/estimators/recommended.hpp"
#include "calibar/estimators/test_support.hpp"

namespace calibar::testing {
namespace {

TEST(Stopping, LooksAfterEveryTenthOfGrowthAndStopsAtTheFirstLookThatIsEnough) {
  std::vector<std::size_t> looks;
  const Estimator one_over_root_n = each_statistic([&](const Statistic& statistic, const Request&) {
    return Estimate{.std_error = 1 / std::sqrt(looks.emplace_back(statistic.size()))};
  });
  const std::vector<double> x = plain_ar1(0, 30, 1);
  const Estimate stopped = with_stopping(one_over_root_n, 0.225)(Sample(x), {{0.95}}).at(0);
  EXPECT_EQ(looks, (std::vector<std::size_t>{10, 11, 13, 15, 17, 19, 21}));
  EXPECT_EQ(stopped.length_used, 21);
  EXPECT_NEAR(stopped.intervals.at(0).high - stopped.value, 1.96 / std::sqrt(21), 1e-4);
  const Estimate never = with_stopping(one_over_root_n, 0.1)(Sample(x), {}).at(0);
  EXPECT_EQ(never.length_used, 30);
  EXPECT_EQ(never.enough, false);
  EXPECT_NEAR(never.length_needed.value(), 100, 1);
}

}  // namespace
}  // namespace calibar::testing
