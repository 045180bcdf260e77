#include "calibar/estimators/resampling/block_length.hpp"

#include "calibar/estimators/test_support.hpp"

namespace calibar::testing {

TEST_P(OnReference, BlockLengthMatchesNp) {
  const BlockLength length = optimal_block_length(acov_);
  EXPECT_TRUE(close_to(length.stationary, expected("np_b_star/c2_uncapped/stationary")));
  EXPECT_TRUE(close_to(length.circular(), expected("np_b_star/c2_uncapped/circular")));
  EXPECT_EQ(length.bandwidth, expected("np_b_star/c2_uncapped/bandwidth"));
  EXPECT_TRUE(length.warnings.empty());
}

// x_t = 0.9 x_(t-2) + noise is quiet at every odd lag, and loud at even lags up to about 70.
TEST(BlockLength, LooksPastASingleQuietLag) {
  const auto even = plain_ar1(0.9, 10000, 1);
  const auto odd = plain_ar1(0.9, 10000, 2);
  std::vector<double> series;
  for (std::size_t t = 0; t < even.size(); ++t) series.insert(series.end(), {even[t], odd[t]});
  EXPECT_GT(optimal_block_length(Autocovariance(series)).bandwidth, 60U);
}

TEST(BlockLength, BandwidthIsNotCappedAtTheRootOfN) {
  EXPECT_GT(optimal_block_length(Autocovariance(plain_ar1(0.995, 10000, 3))).bandwidth, 200U);
}

}  // namespace calibar::testing
