// Every synthetic process against its own exact values, which the simulation does not use.
#include "calibar/generators/processes.hpp"

#include <algorithm>

#include "calibar/generators/test_support.hpp"

namespace calibar {
namespace {

using namespace testing;  // NOLINT(google-build-using-namespace)

using Named = std::pair<std::string, GeneratorPtr>;

class Process : public ::testing::TestWithParam<Named> {
 protected:
  const Generator& process_ = *GetParam().second;
};

TEST_P(Process, StartsInItsStationaryLawAndStaysThere) {
  for (const std::size_t length : {1, 30}) {
    const auto runs = runs_of(process_, {.seed = 1, .count = 40000, .length = length});
    for (const int power : {1, 2}) {
      const auto last =
          over_runs(runs, [&](const calibar::Run& run) { return std::pow(run[0].back(), power); });
      EXPECT_TRUE(agrees(last, process_.moment(0, power).value()));
    }
    if (const auto absolute = process_.mean_absolute(0)) {
      EXPECT_TRUE(agrees(over_runs(runs, [](const calibar::Run& run) { return std::abs(run[0].back()); }),
                         *absolute));
    }
    if (const auto quantile = process_.quantile(0, 0.9)) {
      EXPECT_TRUE(agrees(
          over_runs(runs, [&](const calibar::Run& run) { return run[0].back() < *quantile ? 1 : 0; }), 0.9));
    }
  }
}

TEST_P(Process, HasItsExactVarianceOfTheMean) {
  const double mean = process_.moment(0, 1).value();
  for (const std::size_t n : {2, 7, 100}) {
    const auto runs = runs_of(process_, {.seed = 2, .count = 40000, .length = n});
    const auto squared_error =
        over_runs(runs, [&](const calibar::Run& run) { return std::pow(time_average(run[0]) - mean, 2); });
    EXPECT_TRUE(agrees(squared_error, process_.mn_sigma2(0, n).value() / static_cast<double>(n))) << n;
  }
}

TEST_P(Process, ShortRunsArePrefixes) {
  const auto longer = runs_of(process_, {.seed = 3, .count = 3, .length = 1000})[2][0];
  const auto shorter = runs_of(process_, {.seed = 3, .first = 2, .length = 37})[0][0];
  EXPECT_TRUE(std::equal(shorter.begin(), shorter.end(), longer.begin()));
}

INSTANTIATE_TEST_SUITE_P(
    All, Process,
    ::testing::Values(
        Named{"ar1_slow", ar1_process(0.95)}, Named{"ar1_white", ar1_process(0)},
        Named{"ar1_negative", ar1_process(-0.9)}, Named{"ar2_real_roots", ar2_process(0.5, 0.4)},
        Named{"ar2_oscillating", ar2_process(1.4, -0.8)}, Named{"ar1_sum", ar1_sum_process(0.5, 0.98, 0.25)},
        Named{"lognormal", lognormal_process(0.8, 0.6)}, Named{"heavy_tailed", heavy_tailed_process(0.8, 6)},
        Named{"two_state", two_state_process(0.9, 0.2)}, Named{"two_state_negative", two_state_process(-0.5)},
        Named{"minstd", engine_output(RawEngine::minstd)}, Named{"randu", engine_output(RawEngine::randu)}),
    [](const auto& test) { return test.param.first; });

TEST(Ar1, VarianceOfTheMeanIsTheSumOverPairs) {
  for (const double phi : {-0.99, 0.0, 0.5, 0.999999}) {
    double sum = 0;
    for (int i = 0; i < 50; ++i) {
      for (int j = 0; j < 50; ++j) sum += std::pow(phi, std::abs(i - j));
    }
    EXPECT_NEAR(ar1_process(phi)->mn_sigma2(0, 50).value() / (sum / 50), 1, 1e-11);
  }
}

TEST(Processes, RefuseParametersWithoutAStationaryLaw) {
  EXPECT_THROW(ar1_process(1), std::invalid_argument);
  EXPECT_THROW(ar2_process(0.6, 0.4), std::invalid_argument);
  EXPECT_THROW(heavy_tailed_process(0, 2), std::invalid_argument);
  EXPECT_THROW(two_state_process(-0.5, 0.1), std::invalid_argument);
}

TEST(Processes, KnowTheirLimitsAndSlowestTimes) {
  EXPECT_NEAR(ar1_sum_process(0.5, 0.98, 0.25)->mn_sigma2(0, 1'000'000'000).value(), 9.1875, 1e-6);
  EXPECT_NEAR(lognormal_process(0.8)->mn_sigma2(0, 1'000'000'000).value(), 32.38, 0.005);
  EXPECT_NEAR(ar2_process(0.4, 0.45)->tau_exp(0).value(), -1 / std::log(0.9), 1e-12);  // roots 0.9 and -0.5
  EXPECT_NEAR(ar2_process(1.4, -0.81)->tau_exp(0).value(), -1 / std::log(0.9), 1e-12);
  EXPECT_NEAR(heavy_tailed_process(0, 5)->moment(0, 4).value(), 9, 1e-12);
}

TEST(EngineOutput, IsTheEnginesOwnSequence) {
  const auto series_of = [](RawEngine engine) {
    return runs_of(*engine_output(engine), {.seed = 1, .length = 5000})[0][0];
  };
  const auto randu = series_of(RawEngine::randu);
  const auto minstd = series_of(RawEngine::minstd);
  for (std::size_t t = 2; t < randu.size(); ++t) {
    ASSERT_EQ(std::remainder(randu[t] - 6 * randu[t - 1] + 9 * randu[t - 2], 1), 0);  // Marsaglia's planes
    ASSERT_NEAR(std::remainder(minstd[t] - 16807 * minstd[t - 1], 1), 0, 1e-10);
  }
  EXPECT_TRUE(agrees(Measured(series_of(RawEngine::mt19937)), 0.5));
}

}  // namespace
}  // namespace calibar
