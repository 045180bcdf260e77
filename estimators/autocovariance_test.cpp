#include "calibar/estimators/test_support.hpp"

namespace calibar::testing {

TEST_P(OnReference, AutocovarianceMatchesStatsmodels) {
  for (std::size_t lag = 0; lag <= 5; ++lag)
    EXPECT_TRUE(close_to(acov_(lag), expected("statsmodels/acovf/" + std::to_string(lag))));
}

TEST(Autocovariance, EveryLagIsThePlainSum) {
  for (const std::size_t n : {1, 2, 17, 1537, 2003}) {
    const auto series = plain_ar1(0.7, n, 1);
    double mean = 0;
    for (const double x : series) mean += x / static_cast<double>(n);
    const Autocovariance acov(series);
    for (std::size_t lag = 0; lag <= n; ++lag) {
      double sum = 0;
      for (std::size_t t = 0; t + lag < n; ++t) sum += (series[t] - mean) * (series[t + lag] - mean);
      ASSERT_NEAR(acov(lag), sum / static_cast<double>(n), 1e-13) << n << ' ' << lag;
    }
  }
}

}  // namespace calibar::testing
