#include <cmath>

#include "calibar/estimators/mean_error.hpp"
#include "calibar/estimators/test_support.hpp"

namespace calibar::testing {
namespace {

Estimate naive(const std::vector<double>& series, const Observable& observable = mean_observable()) {
  return estimate_one(linearised(naive_error), series, observable);
}

TEST_P(OnReference, MomentsMatchArch) {
  const std::string source = "arch_bootstrap/stationary_percentile68/";
  EXPECT_TRUE(close_to(naive(series_).value, expected(source + "mean/estimate")));
  EXPECT_TRUE(close_to(naive(series_, variance_observable()).value, expected(source + "variance/estimate")));
  EXPECT_TRUE(close_to(naive(series_, kurtosis_observable()).value, expected(source + "kurtosis/estimate")));
  EXPECT_TRUE(close_to(naive(series_).std_error, expected("pyblock/std_err/0")));
}

TEST_P(OnReference, BinderRatioAndItsLinearisationMatchTheirFormulas) {
  double m2 = 0, m4 = 0;
  for (const double x : series_) {
    m2 += x * x / n_;
    m4 += std::pow(x, 4) / n_;
  }
  std::vector<double> influence;
  for (const double x : series_)
    influence.push_back(std::pow(x, 4) / (m2 * m2) - 2 * m4 * x * x / std::pow(m2, 3));
  const Estimate binder = naive(series_, binder_observable());
  EXPECT_TRUE(close_to(binder.value, m4 / (m2 * m2)));
  EXPECT_TRUE(close_to(binder.std_error, naive(influence).std_error));
}

TEST(Sample, NamesWhatIsWrongWithASeries) {
  EXPECT_EQ(naive({}).status, Status::too_short);
  EXPECT_EQ(naive({1}).status, Status::too_short);
  EXPECT_EQ(naive({1, kNoValue, 2}).reason, "value 2 of the series is nan");
  const Estimate constant = naive(std::vector<double>(1000, 0.1));
  EXPECT_EQ(constant.status, Status::constant);
  EXPECT_EQ(constant.value, 0.1);
  EXPECT_EQ(naive({1e200, -1e200, 0}).status, Status::failed);
}

TEST(Sample, RefusesAMissingChannel) {
  EXPECT_THROW(naive({1, 2}, mean_observable(1)), std::invalid_argument);
}

}  // namespace
}  // namespace calibar::testing
