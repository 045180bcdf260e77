// Derived results against the scalar path, against formulas that can be done by hand, and against plain
// twins.
#include "calibar/estimators/derived.hpp"

#include <pthread.h>

#include <cmath>
#include <numeric>

#include "calibar/estimators/derived/steps.hpp"
#include "calibar/estimators/mean_error.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/estimators/observables.hpp"
#include "calibar/estimators/recommended.hpp"
#include "calibar/estimators/test_support.hpp"

namespace calibar::testing {
namespace {

using Columns = std::vector<std::vector<double>>;

/// Component i is 2 + i, plus its own AR(1) noise and as much again that all share.
Columns correlated_columns(std::size_t count, std::size_t n, std::uint32_t seed, double phi = 0.6) {
  const std::vector<double> common = plain_ar1(phi, n, 1000 * seed);
  Columns columns;
  for (std::uint32_t i = 0; i < count; ++i) {
    std::vector<double>& x = columns.emplace_back(plain_ar1(phi, n, 1000 * seed + i + 1));
    for (std::size_t t = 0; t < n; ++t) x[t] += 2 + i + common[t];
  }
  return columns;
}

Derived means_of(const Columns& columns, const std::string& name = "a") {
  return means({name, {Series(columns.begin(), columns.end())}});
}

Derived quotient(const Derived& top, const Derived& bottom) {
  return derive_each([](Values x) { return x[0] / x[1]; }, std::vector{top, bottom});
}

Derived total(const Derived& values) {
  return derive([](Values x) { return std::vector{std::reduce(x.begin(), x.end())}; }, values);
}

TEST(Derived, AScalarFromOneEnsembleEqualsTheOrdinaryAnswer) {
  Columns x = correlated_columns(2, 400, 1);
  for (double& value : x[1]) value -= 2.4;  // a noisy denominator, where Fieller's interval is lopsided
  const Observable ratio = parse_formula("mean(a) / mean(b)", {"a", "b"}).observable;
  const Sample sample({x[0], x[1]}, std::vector{mean_observable(), ratio}, {150, 250});
  const Derived both = means({"a",
                              {{Values(x[0]).first(150), Values(x[1]).first(150)},
                               {Values(x[0]).last(250), Values(x[1]).last(250)}}});
  const Estimator gamma = linearised([](const Autocovariance& acov) { return gamma_error(acov); });
  const BootstrapOptions bca{.resamples = 300, .interval = BootstrapInterval::bca};
  const Request request{{0.6, 0.9}, 5};
  for (const auto& [plain, derived] :
       std::vector<std::pair<Estimator, DerivedEstimator>>{{recommended(), for_derived()},
                                                           {gamma, for_derived(gamma)},
                                                           {bootstrap(bca), for_derived(bca)},
                                                           {jackknife(), for_derived(JackknifeOptions())}}) {
    const std::vector<Estimate> expected = plain(sample, request);
    for (std::size_t i = 0; const Derived& result : {both[0], quotient(both[0], both[1])}) {
      const Estimate answer = derived(result, request).values.at(0);
      ASSERT_TRUE(answer.ok()) << answer.reason;
      EXPECT_TRUE(close_to(answer.std_error, expected[i].std_error, 1e-8));
      EXPECT_TRUE(close_to(answer.intervals[0].low, expected[i].intervals[0].low, 1e-8));
      EXPECT_TRUE(close_to(answer.intervals[0].high, expected[i].intervals[0].high, 1e-8));
      EXPECT_EQ(answer.warnings, expected[i++].warnings);
    }
  }
}

TEST(Derived, EnsemblesAddTheirVariancesAndCombineTheirDegreesOfFreedom) {
  const Columns a = correlated_columns(1, 300, 2), b = correlated_columns(1, 900, 3);
  const Estimator cosines = linearised([](const Autocovariance& acov) { return cosine_error(acov); });
  const Estimate first = estimate_one(cosines, a[0]), second = estimate_one(cosines, b[0]);
  const DerivedEstimate found = for_derived(cosines)(
      derive_each([](Values x) { return 3 * x[0] - x[1]; }, std::vector{means_of(a, "a"), means_of(b, "b")}),
      {{0.9}});
  const double u = square(3 * first.std_error), v = square(second.std_error);
  const double welch = square(u + v) / (u * u / first.degrees_of_freedom.value_or(0) +
                                        v * v / second.degrees_of_freedom.value_or(0));
  EXPECT_TRUE(close_to(found.values[0].std_error, std::sqrt(u + v)));
  EXPECT_TRUE(close_to(found.values[0].intervals[0].high,
                       3 * first.value - second.value + std::sqrt(u + v) * student_quantile(0.95, welch)));
  EXPECT_EQ(found.ensembles, (std::vector<std::string>{"a", "b"}));
  EXPECT_TRUE(close_to(found.shares[0][0], u / (u + v)));
}

TEST(Derived, ManyTermsAreCarriedByTheChainRule) {
  const Columns x = correlated_columns(40, 500, 4);
  const Derived all = means_of(x);
  const std::vector<double> mean = all.values();
  const double sum = std::reduce(mean.begin(), mean.end());
  std::vector<double> influence(500);
  for (std::size_t t = 0; t < influence.size(); ++t) {
    for (const std::vector<double>& column : x) influence[t] -= mean[7] / square(sum) * column[t];
    influence[t] += x[7][t] / sum;
  }
  const Estimate answer = for_derived()(quotient(all, total(all)), {}).values[7];
  EXPECT_TRUE(close_to(answer.std_error, estimate_one(recommended(), influence).std_error, 1e-7));
  EXPECT_TRUE(answer.warnings.empty());
}

TEST(Derived, TheCovarianceOfNaiveErrorsIsTheSampleCovariance) {
  const Columns x = correlated_columns(3, 200, 5);
  const DerivedEstimate found = for_derived(linearised(naive_error))(means_of(x), {{0.9}});
  const Covariance covariance = found.covariance();
  for (std::size_t i = 0; i < 3; ++i) {
    for (std::size_t j = 0; j < 3; ++j) {
      const std::vector<double> u = centred(x[i]), v = centred(x[j]);
      EXPECT_TRUE(close_to(covariance.matrix[i][j],
                           std::inner_product(u.begin(), u.end(), v.begin(), 0.0) / (200 * 199)));
    }
  }
  // A column of the covariance leads to a point whose distance is that value's own error.
  std::vector<double> point = means_of(x).values();
  for (std::size_t i = 0; i < 3; ++i) point[i] += covariance.matrix[i][1];
  EXPECT_TRUE(close_to(found.region().distance(point), found.values[1].std_error));
  EXPECT_TRUE(close_to(square(found.region().radii[0]), 6.251388631170325));  // R: qchisq(0.9, 3)
}

TEST(Derived, TheJackknifeDoesTheWholeComputationAgain) {
  const Columns a = correlated_columns(20, 100, 6), b = correlated_columns(1, 60, 7);
  const auto analysis = [](const Columns& first, const Columns& second) {
    const Derived all = means_of(first, "a");
    const Derived squares = total(derive_each([](Values x) { return std::exp(x[0] / 4); }, {&all, 1}));
    return stack(std::vector{quotient(squares, means_of(second, "b")), all[3]});
  };
  const auto without_bin = [](Columns columns, std::ptrdiff_t bin) {
    for (auto& x : columns)
      x.erase(x.begin() + bin * std::ssize(x) / 5, x.begin() + (bin + 1) * std::ssize(x) / 5);
    return columns;
  };
  double variance = 0;
  for (const bool in_first : {true, false}) {
    std::vector<double> values;
    for (int bin = 0; bin < 5; ++bin)
      values.push_back(
          analysis(in_first ? without_bin(a, bin) : a, in_first ? b : without_bin(b, bin)).values()[0]);
    variance += 0.8 * squared_deviations(values);
  }
  const DerivedEstimate found = for_derived(JackknifeOptions{{5}})(analysis(a, b), {});
  EXPECT_TRUE(close_to(found.values[0].std_error, std::sqrt(variance)));
  EXPECT_TRUE(close_to(found.covariance().matrix[0][0], variance));
  EXPECT_EQ(found.shares[1], (std::vector<double>{1, 0}));
}

TEST(Derived, ABootstrapFollowsWhatHasNoSlope) {
  Columns a = correlated_columns(1, 400, 8, 0), b = correlated_columns(1, 400, 9, 0);
  const double gap =
      mean_of(a[0]) - mean_of(b[0]) - std::hypot(std_error_of_mean(a[0]), std_error_of_mean(b[0]));
  for (double& value : b[0]) value += gap;
  const Derived greater = derive_each([](Values x) { return x[0] > x[1] ? 1.0 : 0.0; },
                                      std::vector{means_of(a, "a"), means_of(b, "b")});
  EXPECT_NE(for_derived()(greater, {}).values[0].reason.find("a bootstrap can follow"), std::string::npos);
  // The means lie one error apart, so a resample reverses them with the chance p, and 10^4 give p to 0.0037.
  const double p = normal_cdf(-1);
  const double error =
      for_derived(BootstrapOptions{BootstrapScheme::iid, 10000})(greater, {}).values[0].std_error;
  EXPECT_NEAR(square(error), p * (1 - p), 4 * 0.0037 * (1 - 2 * p));
}

TEST(Derived, ASumOfManyNoisySquaresIsWarnedOf) {
  Columns x;
  for (std::uint32_t i = 0; i < 40; ++i) x.push_back(plain_ar1(0, 500, i));
  const Derived all = means_of(x);
  const Derived squares = derive(
      [](Values m) { return std::vector{std::inner_product(m.begin(), m.end(), m.begin(), 0.0)}; }, all);
  EXPECT_TRUE(for_derived()(squares, {}).values[0].has_warning(WarningKind::curvature));
}

TEST(Derived, ConstantsAndRelationsLeaveAUsableRegion) {
  const Derived all = means_of(correlated_columns(2, 2000, 10));
  const Derived result = stack(std::vector{all, total(all), quotient(all[0], all[0])});
  const DerivedEstimate found = for_derived()(result, {});
  EXPECT_EQ(found.values[3].status, Status::constant);
  EXPECT_EQ(found.covariance().matrix[3], std::vector<double>(4));
  EXPECT_NE(found.covariance().warnings.at(0).find("singular"), std::string::npos);
  const Region region = found.region();
  EXPECT_EQ(region.dimensions, 2);
  EXPECT_GT(region.p_value(std::vector{2.0, 3.0, 5.0, 1.0}), 1e-4);
  EXPECT_LT(region.p_value(std::vector{2.0, 3.0, 7.0, 1.0}), 1e-4);
  EXPECT_LT(region.p_value(std::vector{2.0, 3.0, 5.0, 1.01}), 1e-4);
}

TEST(Derived, ARunThatIsShortForItsSizeSaysSo) {
  const DerivedEstimate found = for_derived()(means_of(correlated_columns(60, 100, 11)), {});
  EXPECT_NE(found.warnings.at(0).find("too short for a covariance of 60"), std::string::npos);
  EXPECT_NE(found.covariance().warnings.at(0).find("must not be inverted"), std::string::npos);
  EXPECT_EQ(found.region().status, Status::too_short);
  EXPECT_TRUE(for_derived()(means_of(correlated_columns(3, 3000, 11)), {}).covariance().warnings.empty());
}

TEST(Derived, TheBandOfCopiesIsTheIntervalAndThatOfIndependentValuesIsSidaks) {
  const Derived one = means_of(correlated_columns(1, 5000, 12));
  // The simulation gives a level to half a point, and the correction may double that.
  EXPECT_NEAR(for_derived()(stack(std::vector(8, one)), {{0.7}}).band().pointwise_levels[0], 0.7, 4 * 0.005);
  std::vector<Derived> apart;
  for (std::uint32_t i = 0; i < 8; ++i)
    apart.push_back(means_of(correlated_columns(1, 500, i), std::to_string(i)));
  EXPECT_NEAR(std::pow(for_derived()(stack(apart), {{0.7}}).band().pointwise_levels[0], 8), 0.7, 4 * 0.005);
}

TEST(Derived, RegionsAndBandsCoverAsOftenAsTheySay) {
  constexpr int kTrials = 1000;
  double in_region = 0, in_band = 0;
  for (std::uint32_t trial = 1; trial <= kTrials; ++trial) {
    const DerivedEstimate found = for_derived()(means_of(correlated_columns(3, 200, trial)), {.seed = trial});
    const Region region = found.region();
    in_region += region.distance(std::vector{2.0, 3.0, 4.0}) <= region.radii.at(0) ? 1 : 0;
    const auto holds_truth = [truth = 1.0](Interval own) mutable {
      return ++truth >= own.low && truth <= own.high;
    };
    in_band += std::ranges::all_of(found.band().intervals[0], holds_truth) ? 1 : 0;
  }
  for (const double hits : {in_region, in_band})
    EXPECT_NEAR(hits / kTrials, kOneSigmaLevel, 4 * std::sqrt(0.22 / kTrials));
}

TEST(Derived, KeepsItsPrecisionAtAnyScaleAndOffset) {
  const Columns x = correlated_columns(2, 500, 13);
  const Estimate usual = for_derived()(total(means_of(x)), {}).values[0];
  for (const auto& [scale, offset] : {std::pair(1e-120, 0.0), {1e120, 0.0}, {1.0, 1e9}}) {
    Columns moved = x;
    for (auto& column : moved) {
      for (double& value : column) value = scale * value + offset;
    }
    EXPECT_TRUE(close_to(for_derived()(total(means_of(moved)), {}).values[0].std_error / scale,
                         usual.std_error, 1e-3));
  }
  const Derived drowned = derive([](Values m) { return std::vector{(m[0] + 1e13) * 3}; }, means_of(x));
  EXPECT_FALSE(for_derived()(drowned, {}).values[0].ok());
}

TEST(Derived, AVarianceFarFromZeroIsRightOrRefused) {
  const std::vector<double> noise = plain_ar1(0, 2000, 18);
  const Estimate variance = estimate_one(recommended(), noise, variance_observable());
  for (const double offset : {1e2, 1e3, 1e4, 1e5, 3e5, 1e6, 3e6, 1e7, 1e8}) {
    Columns x(2);
    for (const double value : noise) x[1].push_back(square(x[0].emplace_back(offset + value)));
    const Derived m = means_of(x);
    const Derived squared = quotient(m[0], quotient(constants(std::vector{1.0}), m[0]));
    const Derived in_steps =
        quotient(constants(std::vector{1.0}),
                 derive_each([](Values v) { return v[0] - v[1]; }, std::vector{m[1], squared}));
    for (const Derived& inverse :
         {in_steps, derive([](Values v) { return std::vector{1 / (v[1] - square(v[0]))}; }, m)}) {
      const Estimate answer = for_derived()(inverse, {}).values[0];
      EXPECT_TRUE(answer.status == Status::failed
                      ? offset > 1e4
                      : close_to(answer.std_error * square(variance.value), variance.std_error, 0.02))
          << offset;
    }
  }
}

TEST(Derived, ASolversToleranceDoesNotPassForASlope) {
  const Derived mean = means_of(correlated_columns(1, 500, 19));
  const double error = for_derived()(mean, {}).values[0].std_error;
  for (double tolerance = 1e-6; tolerance < 30; tolerance *= 1.7) {
    const Derived solved = derive(
        [step = tolerance * error](Values m) { return std::vector{step * std::floor(m[0] / step)}; }, mean);
    const Estimate answer = for_derived()(solved, {}).values[0];
    EXPECT_TRUE(answer.ok() ? close_to(answer.std_error, error, 0.07) : tolerance > 0.005) << tolerance;
  }
}

TEST(Derived, TheGreaterOfTwoCloseMeansIsWarnedOf) {
  Columns x = {plain_ar1(0, 400, 20), plain_ar1(0, 400, 21)};
  for (auto& column : x) column = centred(column);
  for (double& value : x[0]) value += 0.005;
  const Derived greater = derive([](Values m) { return std::vector{std::max(m[0], m[1])}; }, means_of(x));
  EXPECT_TRUE(for_derived()(greater, {}).values[0].has_warning(WarningKind::curvature));
}

TEST(Derived, BurnInIsOneCutForAllComponents) {
  Columns x = correlated_columns(2, 2000, 14);
  for (std::size_t t = 0; t < 2000; ++t) x[1][t] += 30 * std::exp(-real(t) / 40);
  const Ensemble whole{"a", {{x[0], x[1]}}};
  const Derived cut = means(without_burn_in(whole, {Skip::Rule::automatic}));
  const std::size_t expected = burn_in_length(x[1], {Skip::Rule::automatic});
  EXPECT_GT(expected, 40 * std::log(30 / std::sqrt(2)));  // where it sinks into the noise
  EXPECT_EQ(for_derived()(cut[0], {}).values[0].skipped, expected);
  EXPECT_TRUE(close_to(cut.values()[0], mean_of(Values(x[0]).subspan(expected))));
  EXPECT_REFUSED(quotient(cut, means(whole)), "It needs one cut");
}

TEST(Derived, EachEnsembleMustBeLongEnoughForTheTarget) {
  const Derived ample = means_of(correlated_columns(1, 20000, 15), "ample");
  const auto enough = [&](std::size_t n, double target) {
    const Derived sum = total(stack(std::vector{ample, means_of(correlated_columns(1, n, 16), "other")}));
    return for_derived()(sum, {.target_error = target}).values[0].enough;
  };
  EXPECT_EQ(enough(20000, 0.05), true);
  EXPECT_EQ(enough(20000, 0.025), false);  // the error is sqrt(2 x 8 / 20000) = 0.028
  EXPECT_EQ(enough(60, 100), false);
}

TEST(Derived, RefusesWhatMakesNoSense) {
  Columns x = correlated_columns(3, 50, 17);
  const Derived three = means_of(x);
  EXPECT_REFUSED(quotient(three, means_of(correlated_columns(3, 60, 17))),
                 "has 50 rows in one result, and 60");
  EXPECT_REFUSED(quotient(three, means_of(correlated_columns(2, 50, 17))),
                 "one argument has 3 values, and another 2");
  EXPECT_REFUSED(derive([calls = 0.0](Values) mutable { return std::vector{++calls}; }, three),
                 "other values each time");
  EXPECT_REFUSED(derive([](Values) { return std::vector<double>(10001); }, three), "the limit is 10000");
  double factor = 1;
  const Derived scaled = derive([&](Values m) { return std::vector{factor * m[0]}; }, three);
  factor = 2;
  EXPECT_REFUSED(for_derived()(scaled, {}), "has changed since");
  x[1][4] = kNoValue;
  EXPECT_REFUSED(means_of(x), "row 5 of component 2");
}

TEST(Derived, OneNameStandsForOneStatedNumber) {
  EXPECT_REFUSED(quotient(stated(1, 0.1, "a"), stated(2, 0.1, "a")), "'a' is the name of two stated numbers");
  EXPECT_REFUSED(quotient(stated(1, 0.1, "a"), stated(1, 0.3, "a")), "'a' is the name of two stated numbers");
  const Derived twice = total(stack(std::vector{stated(1, 0.1, "a"), stated(1, 0.1, "a")}));
  EXPECT_NEAR(for_derived()(twice, {}).values.at(0).std_error, 0.2, 1e-9);
}

TEST(Derived, TheLongestChainIsEvaluatedAndFreedOnASmallStack) {
  const auto work = [](void* error) -> void* {
    Derived chain = stated(1, 0.1, "a");
    // Each of these steps is a term, whose series comes from that of the one before.
    for (int i = 0; i < 9990; ++i) chain = weighted_sum_of(chain, {1});
    *static_cast<double*>(error) = for_derived()(chain, {}).values.at(0).std_error;
    return nullptr;
  };
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  ASSERT_EQ(pthread_attr_setstacksize(&attributes, std::size_t{512} * 1024), 0);
  pthread_t thread{};
  double error = 0;
  ASSERT_EQ(pthread_create(&thread, &attributes, work, &error), 0);
  pthread_join(thread, nullptr);
  pthread_attr_destroy(&attributes);
  EXPECT_NEAR(error, 0.1, 1e-9);
}

TEST(ReplicatedBatchMeans, KeepsEachBatchWithinItsRun) {
  // The batches of 3 have the means 2, 5 and 12, 15; the last value of each run is in none.
  const std::vector<double> x = {1, 2, 3, 4, 5, 6, 100, 11, 12, 13, 14, 15, 16, -100};
  const Observable mean = mean_observable();
  const Estimate answer =
      replicated_batch_means({BatchVariant::plain, 3})(Sample({x}, {&mean, 1}, {7, 7}), {}).at(0);
  EXPECT_TRUE(
      close_to(14 * square(answer.std_error), 3 * sample_variance(std::vector{2.0, 5.0, 12.0, 15.0})));
}

}  // namespace
}  // namespace calibar::testing
