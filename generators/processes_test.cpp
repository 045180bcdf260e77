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

INSTANTIATE_TEST_SUITE_P(All, Process,
                         ::testing::Values(Named{"ar1_slow", ar1_process(0.95)},
                                           Named{"ar1_white", ar1_process(0)},
                                           Named{"ar1_negative", ar1_process(-0.9)}),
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

TEST(Ar1, RefusesAUnitRoot) { EXPECT_THROW(ar1_process(1), std::invalid_argument); }

}  // namespace
}  // namespace calibar
