// The jackknife, propagation, subsampling and thinning, against twins that cut the series up literally.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "calibar/estimators/mean_error.hpp"
#include "calibar/estimators/observables.hpp"
#include "calibar/estimators/resampling.hpp"
#include "calibar/estimators/test_support.hpp"

namespace calibar::testing {
namespace {

using Vector = std::vector<double>;

double moment(const Vector& x, int power) {
  return std::accumulate(x.begin(), x.end(), 0.0,
                         [=](double sum, double value) { return sum + std::pow(value, power); }) /
         static_cast<double>(x.size());
}
double spread(const Vector& x) { return moment(x, 2) - std::pow(moment(x, 1), 2); }
double binder(const Vector& x) { return moment(x, 4) / std::pow(moment(x, 2), 2); }
double median(Vector x) {
  std::ranges::sort(x);
  return (x[(x.size() - 1) / 2] + x[x.size() / 2]) / 2;
}

}  // namespace

TEST_P(OnReference, JackknifeAndPropagationOfTheMeanMatchCodasBatches) {
  EXPECT_TRUE(
      close_to(estimate_one(jackknife({{.block = 64}}), series_).std_error, expected("coda/batch_se")));
  for (const bool covariance : {true, false})
    EXPECT_TRUE(close_to(estimate_one(propagation({{.block = 64}, covariance}), series_).std_error,
                         expected("coda/batch_se")));
  EXPECT_TRUE(close_to(estimate_one(jackknife({{.block = 63}, true}), series_).value, moment(series_, 1)));
}

TEST_P(OnReference, JackknifeMatchesLiteralLeavingOutOnBothPaths) {
  const Vector x(series_.begin(), series_.begin() + 3000);
  for (const auto& [observable, plain] :
       {std::pair(
            binder_observable(), +[](const Vector& v) { return binder(v); }),
        std::pair(
            quantile_observable(0.5), +[](const Vector& v) { return median(v); })}) {
    Vector values;
    for (std::ptrdiff_t bin = 0; bin < 20; ++bin) {
      Vector rest = x;
      rest.erase(rest.begin() + 150 * bin, rest.begin() + 150 * (bin + 1));
      values.push_back(plain(rest) - plain(x));
    }
    const Estimate answer = estimate_one(jackknife({.bias_correction = true}), x, observable);
    EXPECT_TRUE(close_to(answer.std_error, std::sqrt(19 * spread(values))));
    EXPECT_TRUE(close_to(answer.value, plain(x) - 19 * moment(values, 1)));
  }
}

TEST(Jackknife, CorrectsTheVarianceToTheDivisorNMinusOne) {
  const Vector x = plain_ar1(0, 25, 1);
  EXPECT_TRUE(close_to(estimate_one(jackknife({{.block = 1}, true}), x, variance_observable()).value,
                       spread(x) * 25 / 24));
}

TEST_P(OnReference, PropagationMatchesTheTextbookFormulasForTheBinderRatio) {
  const Vector x(series_.begin(), series_.begin() + 3000);
  const double slope2 = -2 * binder(x) / moment(x, 2);
  const double slope4 = binder(x) / moment(x, 4);
  Vector second;
  Vector fourth;
  Vector both;
  for (auto first = x.begin(); first != x.end(); first += 150) {
    second.push_back(slope2 * moment({first, first + 150}, 2));
    fourth.push_back(slope4 * moment({first, first + 150}, 4));
    both.push_back(second.back() + fourth.back());
  }
  EXPECT_TRUE(
      close_to(estimate_one(propagation(), x, binder_observable()).std_error, std::sqrt(spread(both) / 19)));
  EXPECT_TRUE(close_to(estimate_one(propagation({.covariance = false}), x, binder_observable()).std_error,
                       std::sqrt((spread(second) + spread(fourth)) / 19)));
}

TEST_P(OnReference, SubsamplingMatchesLiteralStretches) {
  Vector roots;
  for (auto first = series_.begin(); series_.end() - first >= 40; ++first)
    roots.push_back((spread({first, first + 40}) - spread(series_)) * std::sqrt(40 / (n_ - 40)));
  const Estimate answer = estimate_one(subsampling({40}), series_, variance_observable(), {{0.5}});
  EXPECT_TRUE(close_to(answer.std_error, std::sqrt(spread(roots) * (n_ - 39) / (n_ - 40))));
  const auto above_interval = [&](double root) { return answer.value - root > answer.intervals.at(0).high; };
  EXPECT_NEAR(static_cast<double>(std::ranges::count_if(roots, above_interval)), (n_ - 39) / 4, 1);
}

TEST_P(OnReference, ThinnedBootstrapHasTheErrorOfTheThinnedSeries) {
  const auto stride = static_cast<std::size_t>(
      std::max(1.0, std::round(expected("mcmc_initseq/var_dec") / expected("mcmc_initseq/gamma0"))));
  Vector thinned;
  for (std::size_t t = 0; t < series_.size(); t += stride) thinned.push_back(series_[t]);
  const Estimate answer = estimate_one(thinned_bootstrap({.resamples = 20000}), series_);
  EXPECT_EQ(answer.details.at("stride"), stride);
  EXPECT_TRUE(close_to(answer.value, moment(thinned, 1)));
  // Four times the relative error, 1 / sqrt(2 B), of a standard deviation.
  EXPECT_TRUE(
      close_to(answer.std_error, std::sqrt(spread(thinned) / static_cast<double>(thinned.size())), 0.02));
}

}  // namespace calibar::testing
