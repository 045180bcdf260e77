#include "calibar/estimators/observables.hpp"

#include <cmath>

#include "calibar/estimators/formula/bound_formula.hpp"
#include "calibar/estimators/formula/expression.hpp"
#include "calibar/estimators/formula/model_formula.hpp"
#include "calibar/estimators/mean_error.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/resampling.hpp"
#include "calibar/estimators/test_support.hpp"

namespace calibar::testing {
namespace {

Observable formula(const std::string& text) { return parse_formula(text, {"x"}).observable; }

Estimate on_channels(const Observable& observable, const Series& series) {
  return Sample(series, {&observable, 1}).statistics().front().point();
}

TEST(Formula, AgreesWithTheBuiltInObservablesInValueAndError) {
  const auto x = plain_ar1(0.5, 2000, 1);
  for (const auto& [text, observable] :
       {std::pair("mean(x^2) - mean(x)^2", variance_observable()),
        {"mean(x^4)/mean (x*x)^2", binder_observable()},
        {"1e-2 * mean(abs(x)) * 1E+2", absolute_mean_observable()},
        {"mean(x^2) - mean(x >= 0 ? x : -x)^2", absolute_variance_observable()}}) {
    for (const Estimator& estimator :
         {jackknife(), linearised(naive_error), propagation({.covariance = false})}) {
      const Estimate built_in = estimate_one(estimator, x, observable);
      EXPECT_TRUE(close_to(estimate_one(estimator, x, formula(text)).value, built_in.value)) << text;
      if (built_in.details.contains("blocks") && std::string(text).find('?') != std::string::npos)
        continue;  // its plain means differ
      EXPECT_TRUE(close_to(estimate_one(estimator, x, formula(text)).std_error, built_in.std_error, 1e-8))
          << text;
    }
  }
}

TEST(Formula, ReadsAnyChannelNameAndKnowsItsPlainMoments) {
  const Formula parsed =
      parse_formula("mean(p.x^2) + mean({dH/dl (kJ)}) + mean(-e^2)", {"e", "p.x", "dH/dl (kJ)"});
  const std::vector<double> e = {1, 3}, x = {2, 4}, h = {10, 30};
  EXPECT_EQ(on_channels(parsed.observable, {e, x, h}).value, 10 + 20 - 5);
  EXPECT_EQ(parsed.truth([](std::size_t channel, int power) { return real(10 * channel) + power; }),
            12 + 21 - 2);
}

// The moments are those of a normal variable with the mean 1 and the variance 1.
TEST(Formula, KnowsItsTruthHoweverItIsWritten) {
  const auto truth = [](const std::string& text) {
    return parse_formula(text, {"x", "y"}).truth([](std::size_t, int power) {
      return power <= 4 ? std::optional(std::array{1.0, 2.0, 4.0, 10.0}.at(power - 1)) : std::nullopt;
    });
  };
  for (const char* text :
       {"mean(x^2)", "mean(x*x)", "mean((x)^2)", "mean(x^2.0)", "mean((-x)^(1 + 1))", "mean(x + y)",
        "mean(2 * (x - 1)^2)", "mean(x^3 / sqrt(4))", "mean(x^4 - 8 * y)", "mean(x^5 - x^5 + 2)"})
    EXPECT_EQ(truth(text), 2) << text;
  for (const char* text : {"mean(x * y)", "mean(abs(x))", "mean(1 / x)", "mean(x^0.5)", "mean(2^x)",
                           "mean(x^5)", "mean(x^1e300)", "mean(x^2 * (x < 100))", "mean(x > 0 ? x : 0)",
                           "mean(max(x, 0))", "mean(sum(x, x))"})
    EXPECT_EQ(truth(text), std::nullopt) << text;
}

TEST(Formula, NamesEachMistake) {
  for (const auto& [text, message] : std::vector<std::pair<std::string, std::string>>{
           {"mean(y)", "'y' is neither"},
           {"x + mean(x)", "outside any mean"},
           {"mean(mean(x))", "inside a mean"},
           {"mean(x", "brackets"},
           {"mean(x))(", "brackets"},
           {"mean(x) +", "malformed"},
           {"mean(x) 2", "malformed"},
           {"1,5 * mean(x)", "decimals take a point"},
           {"mean(x = 1)", "'='"},
           {"mean(2e - 1 * x)", "'2e' is neither"},
           {"sqrt(2)", "no mean"},
           {"mean(_0)", "'_0'"},
           {std::string(60, '(') + "mean(x)" + std::string(60, ')'), "limit of 50"}}) {
    try {
      formula(text);
      ADD_FAILURE() << text;
    } catch (const std::invalid_argument& error) {
      EXPECT_NE(std::string(error.what()).find(message), std::string::npos) << text << ": " << error.what();
    }
  }
}

TEST(Formula, MeansWhatItWouldOnPaper) {
  const auto value_of = [](const std::string& text) { return Expression(text, 0)(); };
  for (const auto& [text, value] : {std::pair("-2^2", -4.0),
                                    {"2^3^2", 512},
                                    {"2^-1^2", 0.5},
                                    {"8/4/2", 1},
                                    {"1 || 0 && 0", 1},
                                    {"0 < 2 - 1", 1},
                                    {"max(1, 3, 2) - min(2, 1, 3)", 2},
                                    {"asinh(-1e9)", -std::log(2e9)},
                                    {"asinh(1e-20)", 1e-20},
                                    {"atanh(1e-20)", 1e-20}})
    EXPECT_DOUBLE_EQ(value_of(text), value) << text;
  for (const char* text : {"max(1, sqrt(-1))", "max(sqrt(-1), 1)", "min(1, sqrt(-1), 0)"})
    EXPECT_TRUE(std::isnan(value_of(text))) << text;
}

TEST(Formula, RefusesChainedComparisonsWhereverOneIsWritten) {
  const std::vector<std::function<void(const std::string&)>> readers = {
      [](const std::string& text) { formula("mean(" + text + ")"); },
      [](const std::string& text) {
        BoundFormula("mean(" + text + "); mean(x > 0)", {{"a", {"x"}}});
      },
      [](const std::string& text) { ModelFormula(text, {"x"}, {{}}); }};
  for (const auto& read : readers) {
    for (const char* text : {"-1 < x < 1", "1 >= x >= -1", "x == 1 == x", "0 < abs(x - 1) + 1 != 2",
                             "x < 1 == x > 0", "2 * (0 <= x < 1)"})
      EXPECT_REFUSED(read(text), "a < x && x < b");
    for (const char* text : {"-1 < x && x < 1", "x < 0 || x > 1", "(x < 1) == (x > 0)",
                             "x < 0 ? x > -1 : x < 1", "max(x < 0, x > 1) > 0"})
      EXPECT_NO_THROW(read(text)) << text;
  }
}

TEST(Formula, KeepsItsErrorBesideALargeConstant) {
  std::vector<double> x = plain_ar1(0, 2000, 1);
  for (double& value : x) value *= 0.003;
  const double error = estimate_one(linearised(naive_error), x).std_error;
  const Derived later = derive([](Values m) { return std::vector{m[0] + 1e9}; }, means({"a", {{x}}}));
  const Derived back = derive([](Values m) { return std::vector{m[0] - 1e9}; }, later);
  // Doubles near 1e9 lie 2^-23 apart, and the longer step is half an error.
  for (const Estimate& answer : {estimate_one(linearised(naive_error), x, formula("mean(x) + 1e9")),
                                 for_derived(linearised(naive_error))(later, {}).values[0],
                                 for_derived(linearised(naive_error))(back, {}).values[0]})
    EXPECT_NEAR(answer.std_error, error, 2 * 0x1p-23);
}

TEST(Formula, FailsRatherThanAnswerWithRoundingError) {
  const auto noise = plain_ar1(0, 10000, 2);
  const double truth = estimate_one(linearised(naive_error), noise, variance_observable()).std_error;
  for (double offset = 1; offset < 1e10; offset *= 3) {
    auto x = noise;
    for (double& value : x) value += offset;
    const Estimate answer = estimate_one(linearised(naive_error), x, formula("mean(x^2) - mean(x)^2"));
    EXPECT_TRUE(answer.ok() ? close_to(answer.std_error, truth, 0.01) : offset > 1e4) << offset;
  }
}

TEST(CorrelationLength, IsItsFormula) {
  const std::vector<double> m = {0.5, -0.5, 1}, mk2 = {0.05, 0.1, 0.15};
  EXPECT_TRUE(close_to(on_channels(correlation_length_observable(0, 1, 6), {m, mk2}).value,
                       2));  // sqrt(0.5 / 0.1 - 1) / (2 sin 30)
  EXPECT_EQ(on_channels(correlation_length_observable(1, 0, 6), {m, mk2}).status, Status::failed);
}

TEST(LatentHeat, IsTheDistanceOfTwoPeaksAndNeedsTwo) {
  // Every peak is symmetric and far from the other, so smoothing leaves it in place.
  std::vector<double> two;
  for (const double noise : plain_ar1(0, 500, 3))
    two.insert(two.end(), {-1.7 + noise / 50, -1.7 - noise / 50, -1.7, -1.1 + noise / 50, -1.1 - noise / 50});
  EXPECT_TRUE(close_to(on_channels(latent_heat_observable(0), {two}).value, 0.6, 1e-3));
  EXPECT_EQ(on_channels(latent_heat_observable(0), {plain_ar1(0, 5000, 4)}).reason,
            "the histogram does not have two clear peaks");
}

TEST(LatentHeat, FindsNoPeaksInDiscreteValuesOrInNoise) {
  std::vector<double> whole = plain_ar1(0, 5000, 6);
  for (double& value : whole) value = std::round(value);
  EXPECT_FALSE(on_channels(latent_heat_observable(0), {whole}).ok());
  EXPECT_FALSE(on_channels(latent_heat_observable(0), {plain_ar1(0, 60, 7)}).ok());
}

TEST(Binder, KeepsItsErrorThroughATransformationFarFromZero) {
  auto x = plain_ar1(0, 2000, 8);
  for (double& value : x) value += 1e6;
  const Observable cumulant = transformed_observable(binder_observable(), [](double u) { return 1 - u / 3; });
  EXPECT_TRUE(close_to(estimate_one(linearised(naive_error), x, cumulant).std_error,
                       estimate_one(linearised(naive_error), x, binder_observable()).std_error / 3, 1e-8));
}

TEST(Binder, HasNoErrorBarOnPlusAndMinusOne) {
  auto x = plain_ar1(0, 200, 9);
  for (double& value : x) value = value > 0 ? 1 : -1;
  EXPECT_EQ(estimate_one(jackknife(), x, binder_observable()).status, Status::failed);
}

// A standard normal under the weights exp(-a x) is a normal of mean -a and variance 1.
TEST(Reweighting, ShiftsAGaussianWithoutOverflowAndWarnsWhenItReachesTooFar) {
  auto x = plain_ar1(0, 40000, 5);
  for (double& value : x) value -= 1e6;
  const Estimate mean =
      estimate_one(jackknife({{.bins = 200}}), x, reweighted_observable(mean_observable(), 0, 0.5));
  EXPECT_NEAR(mean.value, -1e6 - 0.5, 4 * mean.std_error);
  // The variance of the ratio estimator is exp(a^2) (1 + a^2) / n, and 200 bins give its root to 5%.
  EXPECT_TRUE(close_to(mean.std_error, std::sqrt(std::exp(0.25) * 1.25 / 40000), 4 * 0.05));
  EXPECT_TRUE(mean.warnings.empty());
  const Estimate variance =
      estimate_one(bootstrap(), x, reweighted_observable(variance_observable(), 0, 0.5));
  EXPECT_NEAR(variance.value, 1, 4 * variance.std_error);
  EXPECT_NE(estimate_one(jackknife(), x, reweighted_observable(mean_observable(), 0, 4))
                .warnings.at(0)
                .find("carry the weight"),
            std::string::npos);
}

}  // namespace
}  // namespace calibar::testing
