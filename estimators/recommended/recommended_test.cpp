#include "calibar/estimators/recommended.hpp"

#include <cmath>
#include <numeric>

#include "calibar/estimators/recommended/low_frequencies.hpp"
#include "calibar/estimators/recommended/shape.hpp"
#include "calibar/estimators/test_support.hpp"

namespace calibar::testing {
namespace {

using Process = std::function<std::vector<double>(std::uint32_t seed)>;

/// The promise, plus four binomial errors.
void expect_coverage(const Process& process, const Observable& observable, double truth, double promise) {
  constexpr std::uint32_t kTrials = 4000;
  const Request request{{kOneSigmaLevel, 0.95}};
  std::vector<double> coverage(2);
  for (std::uint32_t seed = 1; seed <= kTrials; ++seed) {
    const Estimate answer = estimate_one(recommended(), process(seed), observable, request);
    for (std::size_t i = 0; i < answer.intervals.size(); ++i)
      coverage[i] +=
          answer.intervals[i].low <= truth && truth <= answer.intervals[i].high ? 1.0 / kTrials : 0;
  }
  for (std::size_t i = 0; i < coverage.size(); ++i) {
    const double level = request.levels[i];
    EXPECT_NEAR(coverage[i], level, promise + 4 * std::sqrt(level * (1 - level) / kTrials));
  }
}

TEST(Recommended, CoversTheMeanAtThirtyCorrelationTimes) {
  for (const double phi : {-0.9, 0.9})
    expect_coverage([=](std::uint32_t seed) { return plain_ar1(phi, 285, seed); }, mean_observable(), 0,
                    0.02);
}

TEST(Recommended, CoversUnderAHiddenSlowMode) {
  const Process process = [](std::uint32_t seed) {
    std::vector<double> x = plain_ar1(0.5, 1485, seed);
    const std::vector<double> slow = plain_ar1(0.98, x.size(), seed + 100000);
    for (std::size_t t = 0; t < x.size(); ++t) x[t] += 0.25 * slow[t];
    return x;
  };
  expect_coverage(process, mean_observable(), 0, 0.05);
}

TEST(Recommended, CoversTheVarianceAndTheBinderRatioAtAHundred) {
  const Process process = [](std::uint32_t seed) { return plain_ar1(0.8, 449, seed); };
  expect_coverage(process, variance_observable(), 1, 0.04);
  expect_coverage(process, binder_observable(), 3, 0.04);
}

TEST(Recommended, SaysWhenASeriesIsTooShortAndHowLongARunWouldDo) {
  EXPECT_EQ(estimate_one(recommended(), plain_ar1(0, 9, 1)).status, Status::too_short);
  std::vector<double> ramp(1000);
  std::iota(ramp.begin(), ramp.end(), 0.0);
  EXPECT_EQ(estimate_one(recommended(), ramp).status, Status::too_short);
  const Estimate brief = estimate_one(recommended(), plain_ar1(0.99, 800, 2));
  EXPECT_GT(brief.details.at("length_needed"), 30 * 99.5);
  EXPECT_FALSE(brief.warnings.empty());
  EXPECT_TRUE(estimate_one(recommended(), plain_ar1(0.99, 100000, 2)).warnings.empty());
}

TEST(Recommended, WarnsOfOneWildValue) {
  std::vector<double> x = plain_ar1(0, 1000, 4);
  x[0] = 1e9;
  EXPECT_EQ(estimate_one(recommended(), x).warnings.size(), 1);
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
