#include "calibar/estimators/recommended.hpp"

#include <cmath>
#include <numeric>

#include "calibar/estimators/test_support.hpp"
#include "calibar/estimators/whitened/low_frequencies.hpp"
#include "calibar/estimators/whitened/shape.hpp"

namespace calibar::testing {
namespace {

TEST(WhitenedCosine, CoversTheMeanAtThirtyCorrelationTimes) {
  for (const double phi : {-0.9, 0.9})
    expect_coverage(
        whitened_cosine(), [=](std::uint32_t seed) { return plain_ar1(phi, 285, seed); }, mean_observable(),
        0, 0.02);
}

TEST(WhitenedCosine, CoversUnderAHiddenSlowMode) {
  const auto process = [](std::uint32_t seed) {
    std::vector<double> x = plain_ar1(0.5, 1485, seed);
    const std::vector<double> slow = plain_ar1(0.98, x.size(), seed + 100000);
    for (std::size_t t = 0; t < x.size(); ++t) x[t] += 0.25 * slow[t];
    return x;
  };
  expect_coverage(whitened_cosine(), process, mean_observable(), 0, 0.05);
}

TEST(WhitenedCosine, CoversTheVarianceAndTheBinderRatioAtAHundred) {
  const auto process = [](std::uint32_t seed) { return plain_ar1(0.8, 449, seed); };
  expect_coverage(whitened_cosine(), process, variance_observable(), 1, 0.04);
  expect_coverage(whitened_cosine(), process, binder_observable(), 3, 0.04);
}

TEST(WhitenedCosine, SaysWhenASeriesIsTooShortAndHowLongARunWouldDo) {
  EXPECT_EQ(estimate_one(whitened_cosine(), plain_ar1(0, 9, 1)).status, Status::too_short);
  std::vector<double> ramp(1000);
  std::iota(ramp.begin(), ramp.end(), 0.0);
  EXPECT_EQ(estimate_one(whitened_cosine(), ramp).status, Status::too_short);
  const Estimate brief = estimate_one(whitened_cosine(), plain_ar1(0.99, 800, 2));
  EXPECT_GT(brief.length_needed.value(), 30 * 99.5);
  EXPECT_FALSE(brief.warnings.empty());
  EXPECT_TRUE(estimate_one(whitened_cosine(), plain_ar1(0.99, 100000, 2)).warnings.empty());
}

TEST(WhitenedCosine, WarnsOfOneWildValue) {
  std::vector<double> x = plain_ar1(0, 1000, 4);
  x[0] = 1e9;
  EXPECT_EQ(estimate_one(whitened_cosine(), x).warnings.size(), 1);
}

TEST(WhitenedCosines, HaveTheExactVarianceOfTheMeanUnderTheTrueModel) {
  constexpr std::uint32_t kSeries = 4000;
  constexpr double kExact = 19 - 180.0 / 100;
  double variance = 0;
  for (std::uint32_t seed = 1; seed <= kSeries; ++seed) {
    const std::vector<double> x = plain_ar1(0.9, 100, seed);
    const Autocovariance acov(x);
    for (const double c : whitened_cosines(acov, {{0.9}, 0.19 * acov(0)}, 20))
      variance += c * c / (20 * kSeries);
  }
  EXPECT_TRUE(close_to(variance, kExact, 4 * std::sqrt(2.0 / (20 * kSeries))));
}

TEST(CurvatureBias, OfAVarianceIsMinusTheVarianceOfTheMean) {
  const std::vector<double> x = plain_ar1(0.5, 300, 3);
  const std::vector observables = {mean_observable(), variance_observable()};
  const Sample sample({x}, observables);
  // All n - 1 coefficients together hold the whole sum of squares.
  EXPECT_TRUE(close_to(curvature_bias(sample.statistics()[1], 299), -sample_variance(x) / 300, 1e-8));
  EXPECT_NEAR(curvature_bias(sample.statistics()[0], 12), 0, 1e-15);
}

}  // namespace
}  // namespace calibar::testing
