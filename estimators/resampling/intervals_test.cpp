#include <cmath>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/observables.hpp"
#include "calibar/estimators/practice.hpp"
#include "calibar/estimators/resampling.hpp"
#include "calibar/estimators/test_support.hpp"

namespace calibar::testing {

// The first resamples of a block bootstrap are the same however many follow, so the whole one is a twin.
TEST(TestedValue, IsHeldWhereAllResamplesHoldItAtAFractionOfTheirCost) {
  constexpr double kTrials = 400, kResamples = 1000, kMostDisagreement = 0.01;
  for (const double level : {kOneSigmaLevel, 0.95}) {
    // The median of rounded values ties with the truth again and again.
    for (const bool is_median : {false, true}) {
      double evaluations = 0, disagreements = 0, held = 0;
      const Observable observable{.evaluate = [&](const Series& x) {
        ++evaluations;
        return is_median ? quantile_of(x[0], 0.5) : mean_of(x[0]);
      }};
      const Estimator estimator = bootstrap({.block = 5});
      double early_evaluations = 0;
      for (std::uint32_t trial = 0; trial < kTrials; ++trial) {
        std::vector<double> x = plain_ar1(0.5, 41, trial);
        for (double& value : x) value = std::round(4 * value);
        const auto holds = [&](std::optional<double> tested) {
          evaluations = 0;
          const Estimate answer = estimate_one(estimator, x, observable,
                                               {.levels = {level}, .seed = trial, .tested_value = tested});
          return answer.ok() && answer.intervals[0].low <= 0 && 0 <= answer.intervals[0].high;
        };
        const bool whole = holds({});
        held += whole ? 1 : 0;
        disagreements += whole == holds(0.0) ? 0 : 1;
        early_evaluations += evaluations;
      }
      EXPECT_LE(disagreements, kMostDisagreement * kTrials) << level << ' ' << is_median;
      EXPECT_LT(early_evaluations, kTrials * kResamples / 2);
      EXPECT_TRUE(held > kTrials / 3 && held < kTrials);
    }
  }
}

TEST(TestedValue, DoesNotChangeWhereARunStops) {
  const Estimator estimator = with_stopping(bootstrap({.resamples = 200}), 0.15);
  for (std::uint32_t trial = 0; trial < 5; ++trial) {
    const std::vector<double> x = plain_ar1(0.5, 300, trial);
    const Estimate whole = estimate_one(estimator, x);
    const Estimate tested = estimate_one(estimator, x, mean_observable(), {.tested_value = 0});
    EXPECT_EQ(tested.length_used, whole.length_used);
    EXPECT_EQ(tested.std_error, whole.std_error);
  }
}

// Efron's batches have random numbers of their own. The mean of many resampled values is nearly normal, so a
// value at z errors is held with a known chance.
TEST(TestedValue, IsHeldByEfronsBootstrapAsOftenAsByAllItsResamples) {
  constexpr double kTrials = 400,
                   kErrorOfAnEnd = 0.048;  // an end is the 84% quantile of 1000 normal values
  std::vector<double> x = plain_ar1(0, 300, 1);
  for (std::size_t t = 0; t < 300; ++t) x.push_back(-x[t]);
  const Estimator estimator = bootstrap({.scheme = BootstrapScheme::iid});
  for (const double z : {0.5, 0.95, -1.05, 1.5}) {
    const double tested = z * std::sqrt(squared_deviations(x)) / real(x.size());
    double held = 0;
    for (std::uint64_t seed = 0; real(seed) < kTrials; ++seed) {
      const Interval interval =
          estimate_one(estimator, x, mean_observable(), {.seed = seed << 20, .tested_value = tested})
              .intervals.at(0);
      held += interval.low <= tested && tested <= interval.high ? 1 : 0;
    }
    const double chance = std::erfc((std::abs(z) - 1) / kErrorOfAnEnd / std::sqrt(2)) / 2;
    EXPECT_NEAR(held, chance * kTrials, 4 * std::sqrt(kTrials * chance * (1 - chance)) + 2) << z;
  }
}

}  // namespace calibar::testing
