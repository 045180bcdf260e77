#include "calibar/estimators/recommended/tails.hpp"

#include <cmath>

#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/estimators/observables.hpp"
#include "calibar/estimators/recommended.hpp"
#include "calibar/estimators/test_support.hpp"

namespace calibar::testing {
namespace {

// ArviZ's _gpdfit gives this for the 94 largest, once its prior on the shape is taken off. Its grid is finer.
TEST(ParetoShape, IsThatOfArviz) {
  std::vector<double> x;
  for (std::size_t i = 1; i <= 1000; ++i)
    x.push_back(std::pow((real(i * i * 7919 % 10007) + 0.5) / 10007, -0.6));
  EXPECT_NEAR(pareto_shape(x), 0.8357, 0.005);
  EXPECT_TRUE(std::isnan(pareto_shape(std::vector(1000, 1.0))));
}

constexpr std::uint32_t kTailSeries = 400;

/// The share of warned series, each made by `shape` from Gaussian white noise. Channel 1 holds other noise.
double share_warned(std::size_t n, const std::function<double(double)>& shape,
                    const Observable& observable = mean_observable()) {
  double warned = 0;
  for (std::uint32_t seed = 1; seed <= kTailSeries; ++seed) {
    std::vector<double> x = plain_ar1(0, n, seed);
    std::ranges::transform(x, x.begin(), shape);
    const std::vector<double> other = plain_ar1(0, n, kTailSeries + seed);
    const Estimate answer =
        recommended()(Sample({x, other}, {&observable, 1}), {.target_error = 1e100}).at(0);
    warned += answer.has_warning(WarningKind::heavy_tail) && answer.enough == false ? 1 : 0;
  }
  return warned / kTailSeries;
}

TEST(Recommended, WarnsOfAMeanThatAFewValuesCarry) {
  EXPECT_GT(share_warned(4000, [](double z) { return std::pow(normal_cdf(z), -1 / 1.5); }), 0.8);
  EXPECT_GT(share_warned(500, [](double z) { return -std::pow(normal_cdf(z), -1 / 1.2); }), 0.8);
  EXPECT_GT(share_warned(
                1000, [](double z) { return std::exp(3 * z); }, weighted_observable(mean_observable(1), 0)),
            0.8);
}

TEST(Recommended, DoesNotWarnOfAnExponentialLawOrOfManyRareEvents) {
  for (const std::size_t n : {50, 300, 3000})
    EXPECT_LT(share_warned(n, [](double z) { return -std::log(normal_cdf(z)); }), 0.02);
  EXPECT_LT(share_warned(10000, [](double z) { return z > 2.3 ? 100 + z : z; }), 0.02);
}

}  // namespace
}  // namespace calibar::testing
