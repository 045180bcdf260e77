#include "calibar/estimators/numerics/lag_products.hpp"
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

// The compiler splits a wide vector where the processor has none, so the logic for AVX-512 is tested
// anywhere.
TEST(LagProducts, AreTheSameAtEveryVectorWidthAndEqualAPlainLoop) {
  for (const std::size_t n : {5, 48, 79, 96, 1001}) {
    const std::size_t first = n == 79 ? 32 : 0;
    const std::vector<double> x = plain_ar1(0.5, n, 1);
    const std::vector<double> wide = LagProducts<8>::of(x, first);
    EXPECT_EQ(LagProducts<4>::of(x, first), std::vector(wide.begin(), wide.begin() + 32));
    for (const std::vector<double>& sums : {wide, lag_products(x, first)}) {
      ASSERT_GE(sums.size(), 32);
      for (std::size_t k = 0; k < sums.size(); ++k) {
        double plain = 0;
        for (std::size_t t = k + first; t < n; ++t) plain += x[t] * x[t - k - first];
        EXPECT_NEAR(sums[k], plain, 1e-10);
      }
    }
  }
}

}  // namespace calibar::testing
