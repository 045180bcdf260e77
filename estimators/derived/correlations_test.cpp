// The region of an estimator that chooses its window from the series must cover about as its intervals do.
#include <cmath>

#include "calibar/estimators/derived.hpp"
#include "calibar/estimators/mean_error.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/test_support.hpp"

namespace calibar::testing::one_window {
namespace {

/// Three autoregressions with the mean zero, from slow to fast, whose noise is nearly the same.
Derived slow_and_fast(std::uint32_t trial) {
  std::uint32_t seed = 4 * trial;
  constexpr std::size_t kRows = 1500, kBurnIn = 200;
  const std::vector<double> shared = plain_ar1(0, kRows + kBurnIn, seed);
  std::vector<std::vector<double>> components;
  for (const double phi : {0.9, 0.6, 0.0}) {
    std::vector<double> x = plain_ar1(0, shared.size(), ++seed);
    for (std::size_t t = 1; t < x.size(); ++t) x[t] = phi * x[t - 1] + shared[t] + 0.1 * x[t];
    components.emplace_back(x.begin() + kBurnIn, x.end());
  }
  return means({"a", {Series(components.begin(), components.end())}});
}

template <typename Options>
Estimator with(Estimate (*method)(const Autocovariance&, const Options&), const Options& options = {}) {
  return linearised([=](const Autocovariance& acov) { return method(acov, options); });
}

TEST(Correlations, RestOnOneWindowIfTheEstimatorChoosesItsOwn) {
  constexpr std::uint32_t kTrials = 200;
  constexpr double kLevel = 0.95;
  const std::vector<std::pair<const char*, Estimator>> estimators = {
      {"newey-west", with(newey_west_error)},
      {"sokal", with(sokal_error)},
      {"ar-spectrum", linearised(ar_spectrum_error)},
      {"blocking", with(blocking_error, {BlockingRule::jonsson})}};
  for (const auto& [name, estimator] : estimators) {
    double hits = 0;
    for (std::uint32_t seed = 0; seed < kTrials; ++seed) {
      const Region region = for_derived(estimator)(slow_and_fast(seed), {{kLevel}}).region();
      hits += region.p_value(std::vector<double>(3)) > 1 - kLevel ? 1 : 0;
    }
    EXPECT_NEAR(hits / kTrials, kLevel, 3 * std::sqrt(kLevel * (1 - kLevel) / kTrials)) << name;
  }
}

TEST(Correlations, AreTheEstimatorsOwnIfItsWindowIsFixed) {
  const DerivedEstimator fixed = for_derived(with(newey_west_error, {.lag = 30}));
  const Derived three = slow_and_fast(0);
  const Derived sum = derive([](Values m) { return std::vector{m[0] + m[2]}; }, three);
  const std::vector<std::vector<double>> matrix = fixed(three, {}).covariance().matrix;
  EXPECT_TRUE(
      close_to(matrix[0][0] + 2 * matrix[0][2] + matrix[2][2], square(fixed(sum, {}).values[0].std_error)));
}

TEST(Correlations, OfManyValuesAskWhetherToStopWhileTheyAreSummed) {
  const std::vector<double> x = plain_ar1(0, 1100, 1);
  const Derived many = means({"a", {{x}}}).select(std::vector<std::size_t>(1000));
  int asked = 0;
  const DerivedEstimate found =
      for_derived(JackknifeOptions{{.block = 1}})(many, {.stop_if_asked = [&] { ++asked; }});
  asked = 0;
  EXPECT_TRUE(close_to(found.covariance().matrix[0][999], sample_variance(x) / 1100));
  EXPECT_GT(asked, 1);
}

}  // namespace
}  // namespace calibar::testing::one_window
