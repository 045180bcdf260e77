#include "calibar/estimators/equilibrium.hpp"

#include <cmath>

#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/estimators/practice.hpp"
#include "calibar/estimators/test_support.hpp"

namespace calibar::testing {
namespace {

// The relaxation sinks to the noise of one value at step 460, and to that of the mean of a bin at about 800.
TEST(BurnIn, FindsARelaxationBehindAWildFirstValue) {
  std::vector<double> x = plain_ar1(0.5, 20000, 1);
  for (std::size_t t = 0; t < x.size(); ++t) x[t] += 10 * std::exp(-real(t) / 200);
  x[0] = 1e12;
  const std::size_t start = burn_in_length(x, {Skip::Rule::mser});
  EXPECT_GT(start, 460);
  EXPECT_NEAR(mean_of(Values(x).subspan(start)), 0, 4 * std::sqrt(3 / real(x.size() - start)));
}

TEST(BurnIn, TakesNothingFromAConstantAndHalfOfARamp) {
  std::vector<double> x(1000, 0.1);
  EXPECT_EQ(burn_in_length(x, {Skip::Rule::mser}), 0);
  for (std::size_t t = 0; t < x.size(); ++t) x[t] = real(t);
  EXPECT_EQ(burn_in_length(x, {Skip::Rule::mser}), 500);
}

TEST(Drift, FollowsStudentsLawWithoutAnyAndStandsOutWithSome) {
  const double limit = student_quantile(0.975, kDriftCosines);
  double alarms = 0;
  for (std::uint32_t seed = 1; seed <= 2000; ++seed)
    alarms += std::abs(drift(plain_ar1(0, 400, seed))) > limit ? 1 : 0;
  EXPECT_NEAR(alarms / 2000, 0.05, 4 * std::sqrt(0.05 * 0.95 / 2000));
  std::vector<double> x = plain_ar1(0, 4000, 1);
  for (std::size_t t = 0; t < x.size(); ++t) x[t] += real(t) / 4000;
  EXPECT_LT(drift(x), -4);
}

// The halves have means 1.5, 3.5, 5 and 9, and variances 1/2, 1/2, 2 and 2: W = 5/4, and the means' variance
// is 121/12.
TEST(SplitRHat, EqualsItsDefinition) {
  const std::vector<double> a = {1, 2, 3, 4};
  const std::vector<double> b = {4, 6, 100, 8, 10};
  EXPECT_TRUE(close_to(split_r_hat({a, b}), std::sqrt((1.25 / 2 + 121.0 / 12) / 1.25)));
}

}  // namespace
}  // namespace calibar::testing
