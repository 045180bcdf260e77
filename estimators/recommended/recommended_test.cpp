#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/estimators/numerics/fourier.hpp"
#include "calibar/estimators/numerics/plain_math.hpp"
#include "calibar/estimators/observables.hpp"
#include "calibar/estimators/practice.hpp"
#include "calibar/estimators/recommended.hpp"
#include "calibar/estimators/recommended/spectra.hpp"
#include "calibar/estimators/test_support.hpp"

namespace calibar::testing {
namespace {

/// The constants were tuned on other parameters and seeds than these. An alternating series is covered 2.6(4)
/// points too often, and its bound is that plus four Monte Carlo errors.
TEST(Recommended, CoversTheMeanAtThirtyCorrelationTimes) {
  const auto ar1 = [](double phi) { return [=](std::uint32_t seed) { return plain_ar1(phi, 285, seed); }; };
  expect_coverage(recommended(), ar1(0.9), mean_observable(), 0, 0.025);
  expect_coverage(recommended(), ar1(-0.9), mean_observable(), 0, 0.045);
}

TEST(Recommended, CoversAQuantileAtAHundred) {
  for (const double p : {0.1, 0.5})
    expect_coverage(
        recommended(), [](std::uint32_t seed) { return plain_ar1(0.8, 449, seed); }, quantile_observable(p),
        normal_quantile(p), 0.03);
}

TEST(Recommended, CoversTheVarianceAndTheBinderRatioAtAHundred) {
  const auto process = [](std::uint32_t seed) { return plain_ar1(0.8, 449, seed); };
  expect_coverage(recommended(), process, variance_observable(), 1, 0.04);
  expect_coverage(recommended(), process, binder_observable(), 3, 0.04);
}

TEST(Recommended, CoversAfterItsOwnBurnIn) {
  const auto cold = [](std::uint32_t seed) {
    std::vector<double> x = plain_ar1(0.9, 950, seed);
    for (std::size_t t = 0; t < x.size(); ++t) x[t] += 4 * std::exp(-real(t) / 95);
    return x;
  };
  expect_coverage(with_burn_in(recommended(), {Skip::Rule::automatic}), cold, mean_observable(), 0, 0.04);
}

TEST(Recommended, HasAnErrorThatIsKnownAsWellAsItSays) {
  constexpr std::uint32_t kSeries = 500;
  const double exact = std::sqrt((19 - 180.0 / 2850) / 2850);
  double scatter = 0;
  double claimed = 0;
  for (std::uint32_t seed = 1; seed <= kSeries; ++seed) {
    const std::vector<double> x = plain_ar1(0.9, 2850, seed);
    const Estimate answer = estimate_one(recommended(), x);
    scatter += square(std::log(answer.std_error / exact)) / kSeries;
    claimed += square(answer.details.at("std_error_error") / answer.std_error) / kSeries;
    ASSERT_TRUE(
        close_to(answer.details.at("n_eff") * square(answer.std_error), squared_deviations(x) / 2850));
    ASSERT_TRUE(close_to(2 * answer.details.at("tau_int") * answer.details.at("n_eff"), 2850));
  }
  EXPECT_LT(std::sqrt(scatter), 0.17);
  // The claim also allows for slow modes that this process does not have.
  EXPECT_GT(claimed, scatter / 2);
  EXPECT_LT(claimed, 4 * scatter);
}

Estimate on_runs(const std::vector<std::vector<double>>& runs, const Estimator& estimator = recommended()) {
  std::vector<double> whole;
  std::vector<std::size_t> lengths;
  for (const std::vector<double>& run : runs) {
    whole.insert(whole.end(), run.begin(), run.end());
    lengths.push_back(run.size());
  }
  const Observable mean = mean_observable();
  return estimator(Sample({whole}, {&mean, 1}, lengths), {}).at(0);
}

TEST(Recommended, TakesRunsOfUnequalLengthAsRuns) {
  const Estimate answer = on_runs({plain_ar1(0.5, 9000, 1), plain_ar1(0.5, 700, 2), plain_ar1(0.5, 2300, 3)});
  EXPECT_NEAR(answer.std_error, std::sqrt(3.0 / 12000), 3 * answer.details.at("std_error_error"));
  EXPECT_TRUE(
      close_to(on_runs({plain_ar1(0.5, 700, 2), plain_ar1(0.5, 2300, 3), plain_ar1(0.5, 9000, 1)}).std_error,
               answer.std_error));
}

TEST(Recommended, HardlyChangesWhenAShortRunJoinsALongOne) {
  for (std::uint32_t seed = 1; seed <= 5; ++seed) {
    const Estimate alone = on_runs({plain_ar1(0.8, 4000, seed)});
    const Estimate joined = on_runs({plain_ar1(0.8, 4000, seed), plain_ar1(0.8, 20, 10 + seed)});
    EXPECT_NEAR(joined.std_error, alone.std_error, alone.details.at("std_error_error"));
    EXPECT_GT(joined.details.at("degrees_of_freedom"), alone.details.at("degrees_of_freedom") / 2);
  }
}

TEST(Recommended, GivesTheErrorOfIndependentRunsIfTheyDifferWidely) {
  std::vector<std::vector<double>> runs;
  for (std::uint32_t run = 0; run < 5; ++run) {
    for (double& value : runs.emplace_back(plain_ar1(0.5, 500, run + 1))) value += 100.0 * run;
  }
  const Estimate answer = on_runs(runs);
  EXPECT_TRUE(close_to(answer.std_error, 100 * std::sqrt(2.5 / 5), 0.002));
  EXPECT_NEAR(answer.degrees_of_freedom.value_or(0), 4, 0.5);
}

TEST(Recommended, DoesNotCountRunsThatMoveTogetherAsIndependent) {
  const std::vector<double> common = plain_ar1(0.5, 3000, 99);
  std::vector<std::vector<double>> runs;
  for (std::uint32_t run = 0; run < 8; ++run) {
    runs.push_back(plain_ar1(0.5, common.size(), run + 1));
    std::ranges::transform(runs.back(), common, runs.back().begin(), std::plus());
  }
  const Estimate answer = on_runs(runs);
  EXPECT_NEAR(answer.std_error, std::sqrt(3 * (1 + 1.0 / 8) / 3000),
              3 * answer.details.at("std_error_error"));
  EXPECT_EQ(answer.warnings.size(), 1);
}

TEST(Recommended, NoticesRunsThatMoveTogetherAtAnyLengths) {
  const std::vector<double> common = plain_ar1(0.5, 3000, 99);
  const auto part = [&](std::size_t first, std::size_t end) {
    return std::vector(&common[first], &common[end - 1] + 1);
  };
  // The steps count so many times each, so the variance of the sum is 3 times the sum of the squares of those
  // counts.
  for (const auto& [runs, squared_counts] : std::vector<std::pair<std::vector<std::vector<double>>, double>>{
           {{part(0, 3000), part(0, 2999)}, 4 * 3000},
           {{part(0, 3000), part(0, 2000), part(0, 1000)}, (9 + 4 + 1) * 1000},
           {{part(0, 3000), part(1000, 3000), part(2000, 3000)}, (9 + 4 + 1) * 1000}}) {
    const Estimate answer = on_runs(runs);
    EXPECT_TRUE(answer.has_warning(WarningKind::dependent_runs));
    EXPECT_NEAR(answer.std_error, std::sqrt(3 * squared_counts) / 6000,
                3 * answer.details.at("std_error_error"));
  }
  // After a burn-in, neither their starts nor their ends are together.
  std::vector<double> cold = part(0, 2200);
  for (std::size_t t = 0; t < cold.size(); ++t) cold[t] += 20 * std::exp(-real(t) / 60);
  const Estimate answer = on_runs({common, cold}, with_burn_in(recommended(), {Skip::Rule::automatic}));
  EXPECT_GT(answer.skipped, 200);
  EXPECT_TRUE(answer.has_warning(WarningKind::dependent_runs));
}

TEST(Recommended, DoesNotTakeRunsThatStandStillToMoveTogether) {
  std::vector<std::vector<double>> runs(4, std::vector<double>(950));
  for (std::size_t run = 0; run < runs.size(); ++run) std::fill_n(&runs[run][100 + 200 * run], 10, 1.0);
  EXPECT_FALSE(on_runs(runs).has_warning(WarningKind::dependent_runs));
}

TEST(Recommended, HasAnErrorThatConvergesOnOneLongRunAndOnThree) {
  constexpr std::uint32_t kSeries = 100;
  constexpr std::size_t kLength = 300'000;
  for (const std::size_t count : {1, 3}) {
    double scatter = 0;
    double claimed = 0;
    for (std::uint32_t seed = 1; seed <= kSeries; ++seed) {
      std::vector<std::vector<double>> runs;
      while (runs.size() < count)
        runs.push_back(plain_ar1(0, kLength / count, 3 * seed + static_cast<std::uint32_t>(runs.size())));
      const Estimate answer = on_runs(runs);
      scatter += square(std::log(answer.std_error * std::sqrt(kLength))) / kSeries;
      claimed += answer.details.at("std_error_error") / answer.std_error / kSeries;
    }
    EXPECT_LT(std::sqrt(scatter), 0.02);
    // A factor of 1.3, and three errors of a scatter from so many series.
    EXPECT_NEAR(std::log(claimed / std::sqrt(scatter)), 0, std::log(1.3) + 3 / std::sqrt(2.0 * kSeries));
  }
}

// A spectrum that rises towards a peak must not hide a slow mode beneath it. That mode has a thirtieth of the
// variance, and the run spans 30 of its correlation times.
TEST(Recommended, CoversAFaintSlowModeBeneathAStrongOscillation) {
  constexpr std::uint32_t kSeries = 1000;
  constexpr std::size_t kLength = 1500, kBurnIn = 300;
  double hits = 0;
  for (std::uint32_t seed = 0; seed < kSeries; ++seed) {
    std::vector<double> ringing = plain_ar1(0, kBurnIn + kLength, 2 * seed),
                        x = plain_ar1(0.98, kLength, 2 * seed + 1);
    for (std::size_t t = 2; t < ringing.size(); ++t)
      ringing[t] += 1.75 * ringing[t - 1] - 0.88 * ringing[t - 2];
    for (std::size_t t = 0; t < kLength; ++t) x[t] += ringing[kBurnIn + t];
    const Interval interval = estimate_one(recommended(), x).intervals.at(0);
    hits += interval.low < 0 && 0 < interval.high ? 1 : 0;
  }
  EXPECT_NEAR(hits / kSeries, kOneSigmaLevel, 0.07 + 2 * std::sqrt(0.22 / kSeries));
}

TEST(Recommended, SaysWhetherThereIsEnoughAndHowMuchIsNeeded) {
  const std::vector<double> x = plain_ar1(0.5, 10000, 1);
  const double exact = std::sqrt(3.0 / 10000);
  EXPECT_EQ(estimate_one(recommended(), x, mean_observable(), {.target_error = 2 * exact}).enough, true);
  const Estimate lacking = estimate_one(recommended(), x, mean_observable(), {.target_error = exact / 10});
  EXPECT_EQ(lacking.enough, false);
  EXPECT_TRUE(close_to(lacking.length_needed.value_or(0), 1.2e6, 0.3));
  // However loose the target, the error must first be known.
  EXPECT_EQ(
      estimate_one(recommended(), plain_ar1(0.9, 200, 1), mean_observable(), {.target_error = 100}).enough,
      false);
}

TEST(Recommended, SaysWhenASeriesIsTooShortOrWild) {
  EXPECT_EQ(estimate_one(recommended(), plain_ar1(0, 9, 1)).status, Status::too_short);
  std::vector<double> x(1000);
  std::iota(x.begin(), x.end(), 0.0);
  EXPECT_EQ(estimate_one(recommended(), x).status, Status::too_short);
  x = plain_ar1(0, 1000, 4);
  EXPECT_TRUE(estimate_one(recommended(), x).warnings.empty());
  x[500] = 1e9;
  EXPECT_EQ(kinds_among(estimate_one(recommended(), x).warnings),
            1U << static_cast<int>(WarningKind::heavy_tail));
}

TEST(Recommended, HandsOtherObservablesToTheBootstrapAndSaysSo) {
  const Observable largest{.evaluate = [](const Series& series) { return std::ranges::max(series[0]); }};
  const Estimate answer = estimate_one(recommended(), plain_ar1(0, 300, 1), largest);
  ASSERT_TRUE(answer.ok() && !answer.warnings.empty());
  EXPECT_NE(answer.warnings.back().find("stationary bootstrap"), std::string::npos);
}

// Spectrum 0 is one exponential mode with the lowest corner, over white noise. Its variances follow from the
// covariance matrix of a fine grid.
TEST(Prior, HasTheExactVariancesOfAFiniteRun) {
  constexpr std::size_t kSteps = 1500;
  const MeanPrior& prior = standard_prior();
  const double rate = std::numbers::pi * std::exp(prior.log_corners[0]);
  const double floor = std::pow(prior.constants.lowest_floor, 2 - std::numbers::sqrt2);
  const auto variance_of = [&](double j) {
    std::vector<double> wave(kSteps);
    for (std::size_t t = 0; t < kSteps; ++t)
      wave[t] = std::cos(std::numbers::pi * j * (real(t) + 0.5) / kSteps) * (j > 0 ? std::numbers::sqrt2 : 1);
    const std::vector<double> products = lagged_products(wave, wave.size());
    double sum = -products[0];
    for (std::size_t lag = 0; lag < kSteps; ++lag)
      sum += 2 * products[lag] * std::exp(-rate * real(lag) / kSteps);
    return floor + rate / 2 * sum / (kSteps * kSteps);
  };
  for (const std::size_t band : {0, 1, 4})
    EXPECT_TRUE(close_to(prior.ratios[0][band].plain[0], variance_of(0) / variance_of(real(band + 1)), 1e-4));
}

// Many of these series have cosines that are exactly zero, and rounding leaves other crumbs of them in other
// units.
TEST(Recommended, GivesEveryShortSeriesOfTwoValuesTheSameErrorInAnyUnit) {
  for (unsigned pattern = 1; pattern < 2048; ++pattern) {
    std::vector<double> x, scaled;
    for (unsigned t = 0; t < 12; ++t) scaled.push_back(0.7 + 0.3 * x.emplace_back(pattern >> t & 1));
    const Estimate plain = estimate_one(recommended(), x), other = estimate_one(recommended(), scaled);
    ASSERT_EQ(plain.status, other.status) << pattern;
    ASSERT_TRUE(!plain.ok() || close_to(other.std_error, 0.3 * plain.std_error, 1e-7)) << pattern;
  }
}

TEST(PlainMath, EqualsTheLibrary) {
  for (int step = -7000; step <= 7000; ++step) {
    const double x = step * 0.0997;
    ASSERT_TRUE(close_to(plain_exp(x), std::exp(x), 1e-13));
    ASSERT_NEAR(plain_log(std::exp(x)), x, 1e-13 * std::max(1.0, std::abs(x)));
  }
}

}  // namespace
}  // namespace calibar::testing
