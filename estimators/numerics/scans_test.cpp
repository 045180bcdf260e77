#include "calibar/estimators/numerics/scans.hpp"

#include <algorithm>
#include <cmath>

#include "calibar/estimators/recommended/binned_series.hpp"
#include "calibar/estimators/test_support.hpp"

namespace calibar::testing {

TEST(Scans, EqualPlainLoopsAtEveryLengthAndPlace) {
  std::vector<double> all = plain_ar1(0.5, 270, 1);
  for (double& value : all) value = std::round(20 * value);
  for (std::size_t n = 1; n <= all.size(); ++n) {
    const Values x = Values(all).first(n);
    EXPECT_EQ(extremes_of(x), std::pair(std::ranges::min(x), std::ranges::max(x)));
    EXPECT_EQ(count_below(x, 3), std::ranges::count_if(x, [](double value) { return value < 3; }));
    for (std::size_t step = 1; step < all.size(); ++step) {
      std::size_t last = 0;
      for (std::size_t t = 1; t < n; ++t) last = x[t - 1] == all[step - 1] && x[t] == all[step] ? t : last;
      ASSERT_EQ(last_step_between(x, all[step - 1], all[step]), last) << n << ' ' << step;
    }
  }
}

TEST(Scans, TheBinnedIndicatorEqualsItsBinnedZerosAndOnes) {
  const std::vector<std::size_t> lengths = {300, 5001, 100003};
  const std::vector<double> x = plain_ar1(0.9, 105304, 1);
  std::vector<double> below;
  for (const double value : x) below.push_back(value < 0.7 ? 1 : 0);
  const BinnedSeries plain = binned_series_of(below, lengths),
                     fast = binned_indicator_below(x, 0.7, lengths, {});
  EXPECT_TRUE(close_to(fast.moments.deviation, plain.moments.deviation, 1e-12));
  for (std::size_t r = 0; r < lengths.size(); ++r) {
    EXPECT_TRUE(std::ranges::equal(fast.runs.at(r).cells, plain.runs[r].cells,
                                   [](double a, double b) { return std::abs(a - b) < 1e-12; }));
  }
}

}  // namespace calibar::testing
