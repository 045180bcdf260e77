#include <algorithm>
#include <boost/random/mersenne_twister.hpp>
#include <boost/random/uniform_01.hpp>
#include <boost/random/uniform_int_distribution.hpp>
#include <cmath>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/resampling/schemes.hpp"
#include "calibar/estimators/test_support.hpp"

namespace calibar::testing {
namespace {

using enum BootstrapScheme;

std::vector<double> changes_of(const std::vector<double>& series, const Observable& observable,
                               const BootstrapOptions& options) {
  return bootstrap_distribution(Sample({series}, {&observable, 1}), options, 1).front();
}

/// Wraps an observable so that the fast path cannot recognise it.
Observable on_general_path(const Observable& observable) {
  return {.evaluate = [=](const Series& series) {
    return Sample(series, {&observable, 1}).statistics()[0].point().value;
  }};
}

/// Steps (a) to (c) of the paper's Section III.2, one measurement at a time.
std::vector<double> literal_resample(const std::vector<double>& x, double p, boost::random::mt19937& engine) {
  const boost::random::uniform_int_distribution<std::size_t> anywhere(0, x.size() - 1);
  std::vector<double> resample;
  for (std::size_t t = anywhere(engine); resample.size() < x.size();) {
    resample.push_back(x[t]);
    t = boost::random::uniform_01<double>()(engine) < p ? anywhere(engine) : (t + 1) % x.size();
  }
  return resample;
}

/// Kolmogorov's two-sample distance for equal sizes, scaled so that chance passes 2.3 once in 20,000.
double scaled_distance(std::vector<double> a, std::vector<double> b) {
  std::ranges::sort(a);
  std::ranges::sort(b);
  double distance = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    distance =
        std::max(distance, std::abs(real(std::ranges::upper_bound(b, a[i]) - b.begin()) - real(i + 1)));
  }
  return distance / std::sqrt(2 * real(a.size()));
}

// Politis & Romano (1994a) give the closed form. With p = 1 it is Efron's bootstrap.
TEST(Bootstrap, VarianceOfTheMeanHasItsClosedForm) {
  const auto series = plain_ar1(0.8, 1237, 1);
  const Autocovariance acov(series);
  const double n = real(series.size());
  for (const auto& [scheme, block] : {std::pair{iid, 1.0},
                                      {stationary, 1.0},
                                      {stationary, 2.5},
                                      {stationary, 40.0},
                                      {stationary, 2000.0}}) {
    const double keep = 1 - 1 / block;
    double closed_form = acov(0);
    for (std::size_t k = 1; k < series.size(); ++k) {
      closed_form +=
          2 * ((1 - real(k) / n) * std::pow(keep, k) + real(k) / n * std::pow(keep, n - real(k))) * acov(k);
    }
    auto squares =
        changes_of(series, mean_observable(), {.scheme = scheme, .resamples = 50000, .block = block});
    for (double& change : squares) change *= n * change;
    EXPECT_NEAR(mean_of(squares), closed_form, 4 * std_error_of_mean(squares)) << block;
  }
}

TEST(Bootstrap, DistributionIsThatOfTheLiteralAlgorithm) {
  const auto series = plain_ar1(0.8, 90, 2);
  boost::random::mt19937 engine(3);
  for (const Observable& observable :
       {mean_observable(), variance_observable(), binder_observable(), kurtosis_observable()}) {
    const auto evaluate = on_general_path(observable).evaluate;
    const double value = evaluate({series});
    for (const auto& [scheme, block] : {std::pair{iid, 1.0}, {stationary, 7.3}}) {
      std::vector<double> literal(40000);
      for (double& change : literal) change = evaluate({literal_resample(series, 1 / block, engine)}) - value;
      EXPECT_LT(scaled_distance(changes_of(series, observable,
                                           {.scheme = scheme, .resamples = literal.size(), .block = block}),
                                literal),
                2.3);
    }
  }
}

TEST(Bootstrap, PrefixSumsGiveTheValuesOfMaterialisedResamples) {
  const auto series = plain_ar1(0.5, 101, 4);
  for (const auto scheme : {stationary, circular, moving}) {
    const BootstrapOptions options{.scheme = scheme, .resamples = 200, .block = 30};
    const auto fast = changes_of(series, kurtosis_observable(), options);
    const auto general = changes_of(series, on_general_path(kurtosis_observable()), options);
    for (std::size_t b = 0; b < options.resamples; ++b) EXPECT_NEAR(fast[b], general[b], 1e-12);
  }
}

TEST(Bootstrap, AnAnswerDoesNotDependOnTheOtherObservables) {
  const auto x = plain_ar1(0.8, 600, 5);
  const auto y = plain_ar1(0.2, 600, 6);
  const std::vector all = {kurtosis_observable(1), on_general_path(mean_observable()), variance_observable()};
  for (const BootstrapOptions& options :
       {BootstrapOptions{}, {.scheme = iid}, {.block_from = BlockSource::observable}}) {
    const Estimate together = bootstrap(options)(Sample({x, y}, all), {}).back();
    EXPECT_EQ(together.std_error, estimate_one(bootstrap(options), x, all.back()).std_error);
  }
}

TEST(Bootstrap, TakesItsBlockLengthFromTheFirstChannelOrFromEachObservable) {
  const auto x = plain_ar1(0.95, 5000, 7);
  const auto y = plain_ar1(0.5, 5000, 8);
  const auto block_of = [](const Estimate& estimate) { return estimate.details.at("block_length"); };
  const Sample both({x, y}, std::vector{mean_observable(1)});
  EXPECT_EQ(block_of(bootstrap()(both, {})[0]), block_of(estimate_one(bootstrap(), x)));
  EXPECT_TRUE(close_to(block_of(bootstrap({.block_from = BlockSource::observable})(both, {})[0]),
                       block_of(estimate_one(bootstrap(), y))));
}

TEST_P(OnReference, BootstrapErrorsMatchArchAndTseries) {
  for (const auto& [scheme, name] :
       {std::pair{stationary, "stationary"}, {circular, "circular"}, {moving, "moving"}}) {
    const double std_error =
        estimate_one(bootstrap({.scheme = scheme, .resamples = 20000, .block = 50}), series_).std_error;
    EXPECT_TRUE(close_to(std_error, expected(std::string("arch_bootstrap/") + name + "_se_mean"), 0.03));
    if (scheme == circular) continue;
    EXPECT_TRUE(close_to(std_error, expected(std::string("tseries_bootstrap/") + name + "_se_mean"), 0.03));
  }
}

TEST_P(OnReference, PercentileIntervalsLieInArchsBands) {
  const Sample sample({series_},
                      std::vector{mean_observable(), variance_observable(), kurtosis_observable()});
  const auto answers = bootstrap({.resamples = 20000, .block = 50})(sample, {.levels = {0.68}});
  auto answer = answers.begin();
  for (const std::string name : {"mean", "variance", "kurtosis"}) {
    const Interval interval = answer++->intervals.front();
    for (const auto& [end, band] : {std::pair{interval.low, "/low_band/"}, {interval.high, "/high_band/"}}) {
      const std::string path = "arch_bootstrap/stationary_percentile68/" + name + band;
      EXPECT_GT(end, expected(path + "0"));
      EXPECT_LT(end, expected(path + "1"));
    }
  }
}

}  // namespace
}  // namespace calibar::testing
