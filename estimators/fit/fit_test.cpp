// Fits against the closed forms of linear least squares, and against the exact interval for Gaussian rows.
#include "calibar/estimators/fit.hpp"

#include <array>
#include <cmath>
#include <utility>

#include "calibar/estimators/mean_error.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/estimators/test_support.hpp"

namespace calibar::testing {
namespace {

using Slices = std::vector<std::vector<double>>;

/// Slice t is exp(-decay t), under noise that neighbouring slices share.
Slices decaying_slices(std::size_t count, std::size_t n, std::uint32_t seed, double phi = 0,
                       double decay = 0.3) {
  Slices slices;
  std::vector<double> noise(n);
  for (std::uint32_t t = 0; t < count; ++t) {
    std::vector<double>& own = slices.emplace_back(plain_ar1(phi, n, 100 * seed + t));
    for (std::size_t row = 0; row < n; ++row) {
      noise[row] = 0.8 * noise[row] + 0.6 * own[row];
      own[row] = std::exp(-decay * t) + 0.1 * noise[row];
    }
  }
  return slices;
}

Derived mean_slices(const Slices& slices, const std::string& name = "a") {
  return means({name, {Series(slices.begin(), slices.end())}});
}

std::vector<double> times_up_to(std::size_t count) {
  std::vector<double> times;
  while (times.size() < count) times.push_back(real(times.size()));
  return times;
}

double exponential(double t, Values p) { return p[0] * std::exp(-p[1] * t); }
double constant(double /*t*/, Values p) { return p[0]; }

/// The generalised least squares of a constant, by Gauss's elimination of the sample covariance.
struct ExactConstant {
  double value, error, chi_squared;

  explicit ExactConstant(const Slices& slices) {
    const std::size_t size = slices.size(), n = slices[0].size();
    Slices rows(size, std::vector<double>(size + 2));
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t j = 0; j < size; ++j) {
        const std::vector<double> a = centred(slices[i]), b = centred(slices[j]);
        for (std::size_t t = 0; t < n; ++t) rows[i][j] += a[t] * b[t] / real(n * (n - 1));
      }
      rows[i][size] = 1;
      rows[i][size + 1] = mean_of(slices[i]);
    }
    std::array<double, 3> sums{};
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t below = i + 1; below < size; ++below) {
        const double factor = rows[below][i] / rows[i][i];
        for (std::size_t j = i; j < size + 2; ++j) rows[below][j] -= factor * rows[i][j];
      }
      for (std::size_t k = 0; k < 3; ++k)
        sums[k] += rows[i][size + k / 2] * rows[i][size + (k + 1) / 2] / rows[i][i];
    }
    value = sums[1] / sums[0];
    error = 1 / std::sqrt(sums[0]);
    chi_squared = sums[2] - value * sums[1];
  }
};

TEST(Fit, BinnedWeightsGiveTheTextbookAnswer) {
  const Slices slices = decaying_slices(5, 80, 1, 0, 0);
  const ExactConstant exact(slices);
  const Fit found = fit(constant, times_up_to(5), mean_slices(slices),
                        {.start = {0}, .weights = FitWeights::binned, .bin_length = 1});
  const Estimate answer = for_derived(linearised(naive_error))(found.parameters, {}).values[0];
  EXPECT_TRUE(close_to(answer.value, exact.value));
  EXPECT_TRUE(close_to(answer.std_error, exact.error, 1e-7));
  EXPECT_TRUE(close_to(found.chi_squared, exact.chi_squared, 1e-6));
  EXPECT_TRUE(close_to(found.p_value, std::exp(-exact.chi_squared / 2) * (1 + exact.chi_squared / 2), 1e-6));
}

TEST(Fit, CoversAsTheExactIntervalOfALinearFitDoes) {
  constexpr std::uint32_t kTrials = 1000;
  constexpr double kRows = 100, kFree = 7;
  double hits = 0, exact_hits = 0, rejections = 0, widths = 0;
  for (std::uint32_t seed = 0; seed < kTrials; ++seed) {
    const Slices slices = decaying_slices(8, 100, seed, 0, 0);
    const ExactConstant exact(slices);
    const double reach = student_quantile((1 + kOneSigmaLevel) / 2, kRows - 1 - kFree) * exact.error *
                         std::sqrt((kRows - 1 + exact.chi_squared) / (kRows - 1 - kFree));
    const Fit found = fit(constant, times_up_to(8), mean_slices(slices), {.start = {0}});
    const auto [low, high] = for_derived()(found.parameters, {}).values[0].intervals.at(0);
    hits += low < 1 && 1 < high ? 1 : 0;
    exact_hits += std::abs(exact.value - 1) < reach ? 1 : 0;
    rejections += found.p_value < 0.05 ? 1 : 0;
    widths += (high - low) / (2 * reach);
  }
  const double noise = 3 * std::sqrt(kOneSigmaLevel * (1 - kOneSigmaLevel) / kTrials);
  EXPECT_NEAR(exact_hits / kTrials, kOneSigmaLevel, noise);
  EXPECT_NEAR(hits / kTrials, exact_hits / kTrials, 0.05);
  // Five points of coverage are 11% of the width.
  EXPECT_NEAR(widths / kTrials, 1, 0.11);
  EXPECT_NEAR(rejections / kTrials, 0.05, 3 * std::sqrt(0.05 * 0.95 / kTrials));
}

TEST(Fit, ItsSlopesAreThoseOfFittingAgainEvenForAWrongModel) {
  Slices slices = decaying_slices(8, 600, 2);
  for (double& value : slices[7]) value += 0.5;
  const Fit found = fit(exponential, times_up_to(8), mean_slices(slices),
                        {.start = {1, 1}, .weights = FitWeights::diagonal});
  const DerivedEstimate first_order = for_derived(linearised(naive_error))(found.parameters, {});
  const DerivedEstimate again = for_derived(JackknifeOptions{{.block = 1}})(found.parameters, {});
  for (std::size_t j = 0; j < 2; ++j)
    EXPECT_TRUE(close_to(first_order.values[j].std_error, again.values[j].std_error, 1e-3));
  EXPECT_LT(found.p_value, 1e-6);
  EXPECT_EQ(again.p_value, found.p_value);
  const Derived twice = derive([](Values p) { return std::vector{2 * p[1]}; }, found.parameters);
  EXPECT_NE(for_derived()(twice, {}).values[0].warnings.back().find("does not describe"), std::string::npos);
}

TEST(Fit, StatedNumbersAndPriorsGiveTheWeightedAverage) {
  const Derived data = stack(std::vector{stated(1, 0.3, "one"), stated(2, 0.4, "two")});
  const Fit found = fit(constant, times_up_to(2), data, {.start = {0}, .priors = {{0, 1.36, 0.32}}});
  EXPECT_TRUE(close_to(found.chi_squared, 4, 1e-7));
  EXPECT_TRUE(close_to(found.p_value, std::exp(-2), 1e-6));
  for (const DerivedEstimator& estimator :
       {for_derived(), for_derived(linearised(naive_error)), for_derived(JackknifeOptions())}) {
    const DerivedEstimate answer = estimator(stack(std::vector{found.parameters, data[0]}), {});
    EXPECT_TRUE(close_to(answer.values[0].value, 1.36));
    EXPECT_TRUE(close_to(answer.values[0].intervals.at(0).high, 1.36 + 0.192, 1e-7));
    EXPECT_TRUE(close_to(answer.covariance().matrix[0][1], square(0.192), 1e-6));
  }
  const BootstrapOptions resamples{.resamples = 2000};
  EXPECT_NEAR(for_derived(resamples)(found.parameters, {}).values[0].std_error, 0.192,
              4 * 0.192 / std::sqrt(4000));
}

TEST(Fit, DoesNotDependOnUnitsOrOnValuesOutsideItsRange) {
  const Derived data = mean_slices(decaying_slices(8, 300, 3, 0.5));
  const std::vector<double> times = times_up_to(8);
  const Fit usual = fit(exponential, Values(times).subspan(2, 5),
                        data.select(std::array<std::size_t, 5>{2, 3, 4, 5, 6}), {.start = {1, 1}});
  for (const double unit : {1e-60, 1e60}) {
    const Derived scaled =
        derive_each([&](Values y) { return y[0] > 0.9 ? kNoValue : unit * y[0]; }, std::vector{data});
    const auto model = [&](double t, Values p) { return p[0] * std::exp(-(p[1] - 1e4) * t); };
    const Fit found = fit(model, times, scaled, {.start = {unit, 1e4 + 1}, .range = {2, 6}});
    EXPECT_NEAR(found.parameters.values()[1] - 1e4, usual.parameters.values()[1], 1e-6) << found.reason;
    EXPECT_NEAR(found.p_value, usual.p_value, 1e-3);
  }
}

TEST(Fit, GivesAReasonInPlaceOfAnUnsoundNumber) {
  const Derived data = mean_slices(decaying_slices(8, 300, 4));
  const std::vector<double> times = times_up_to(8);
  const auto expect_none = [](const Fit& found, const std::string& words) {
    EXPECT_NE(found.status, Status::ok);
    EXPECT_TRUE(std::isnan(found.p_value));
    const Estimate answer = for_derived()(found.parameters, {}).values[0];
    EXPECT_TRUE(std::isnan(answer.value) && !answer.ok());
    EXPECT_NE(answer.reason.find(words), std::string::npos) << answer.reason;
  };
  expect_none(fit([](double t, Values p) { return p[0] * p[2] * std::exp(-p[1] * t); }, times, data,
                  {.start = {1, 1, 1}}),
              "do not fix p[0] and p[2],");
  expect_none(fit(exponential, times, data, {.start = {1, 1, 1}}), "do not fix p[2],");
  // These data have no second state. Where noise looks like one, its parameters are far from linear.
  const auto two_states = [](double t, Values p) { return exponential(t, p) + exponential(t, p.last(2)); };
  for (std::uint32_t seed = 0; seed < 20; ++seed) {
    const Fit found =
        fit(two_states, times, mean_slices(decaying_slices(8, 300, seed)), {.start = {1, 0.3, 0.1, 2}});
    EXPECT_TRUE(std::ranges::any_of(for_derived()(found.parameters, {}).values, [](const Estimate& answer) {
      return !answer.ok() || answer.has_warning(WarningKind::curvature);
    })) << seed;
  }
  expect_none(fit([](double, Values p) { return -std::exp(p[0]); }, times, data, {.start = {0}}),
              "a better start");
  expect_none(fit([](double t, Values p) { return p[0] / t; }, times, data, {.start = {1}}),
              "inf for the value at 0");
  expect_none(fit(constant, times_up_to(9), stack(std::vector{data, data[1]}), {.start = {1}}), "singular");
  expect_none(
      fit(constant, times_up_to(9), stack(std::vector{data, constants(std::array{1.0})}), {.start = {1}}),
      "value at 8 has no error");
  expect_none(fit(constant, times, data, {.start = {1}, .weights = FitWeights::binned, .bin_length = 40}),
              "only 7 bins");
  expect_none(fit(constant, times, mean_slices(decaying_slices(8, 9, 1)), {.start = {1}}), "has 9 rows");
  EXPECT_REFUSED(fit(exponential, times, data, {.start = {1, 1}, .range = {7, 9}}), "holds 1 value");
  EXPECT_REFUSED(fit([](Values p) { return std::vector{p[0]}; }, times, data, {.start = {1}}),
                 "gives 1 value");
  EXPECT_REFUSED(fit(constant, times, data, {.start = {1}, .priors = {{0, 1, 0}}}), "positive width");
  const Derived earlier = fit(constant, times, data, {.start = {1}, .range = {5, 7}}).parameters;
  EXPECT_REFUSED(fit(constant, times, data, {.start = {1}, .priors = {{.result = earlier}}}),
                 "count them twice");
  EXPECT_EQ(
      fit(constant, times, data, {.start = {1}, .range = {0, 4}, .priors = {{.result = earlier}}}).status,
      Status::ok);
}

TEST(Fit, APolynomialFarFromZeroEqualsTheCentredOne) {
  const Derived data = mean_slices(decaying_slices(12, 300, 6));
  std::vector<double> times = times_up_to(12);
  for (double& t : times) t = 6 + t / 100;
  std::vector<Estimate> leading;
  for (const double origin : {0, 6}) {
    const auto cubic = [origin](double t, Values p) {
      return p[0] + (t - origin) * (p[1] + (t - origin) * (p[2] + (t - origin) * p[3]));
    };
    leading.push_back(
        for_derived()(fit(cubic, times, data, {.start = {0, 0, 0, 0}}).parameters, {}).values[3]);
  }
  EXPECT_TRUE(close_to(leading[0].value, leading[1].value, 1e-5)) << leading[0].reason;
  EXPECT_TRUE(close_to(leading[0].std_error, leading[1].std_error, 1e-4));
  EXPECT_EQ(kinds_among(leading[0].warnings), kinds_among(leading[1].warnings));
}

TEST(Fit, ALineAtTheTimesOfAClockEqualsTheCentredOne) {
  constexpr double kClock = 1.7e9;
  const auto line = [](double t, Values p) { return p[0] + p[1] * t; };
  // The slope is from about 1 to 10^5 of its errors.
  for (const double rise : {0.0, 1.0, 30.0}) {
    Slices slices = decaying_slices(12, 300, 7, 0, 0);
    for (std::size_t i = 0; i < 3600; ++i) slices[i % 12][i / 12] += rise * real(i % 12);
    const Derived data = mean_slices(slices);
    for (const double spacing : {0.125, 1.0, 3600.0}) {
      std::vector<double> near = times_up_to(12), far;
      for (double& t : near) far.push_back(kClock + (t *= spacing));
      const Fit centred = fit(line, near, data, {.start = {0, 0}});
      const Estimate slope = for_derived()(centred.parameters, {}).values[1];
      for (const std::vector<double>& start : {std::vector{0.0, 0.0}, {1, 1}, {1, 0}}) {
        const Fit found = fit(line, far, data, {.start = start});
        const Estimate own = for_derived()(found.parameters, {}).values[1];
        const double tolerance = 2e-3 * slope.std_error + 0x1p-52 * kClock * rise / square(spacing);
        SCOPED_TRACE(std::to_string(rise) + " in " + std::to_string(spacing) + " from " +
                     std::to_string(start[1]));
        EXPECT_NEAR(own.value, slope.value, tolerance) << found.reason;
        EXPECT_NEAR(own.std_error, slope.std_error, tolerance);
        EXPECT_EQ(kinds_among(own.warnings), kinds_among(slope.warnings));
        // All but a part in 10^10 of the errors cancels in a point of the line, and the rest is no less real.
        const Derived point =
            derive([&](Values p) { return std::vector{line(far[0], p)}; }, found.parameters);
        EXPECT_NE(for_derived()(point, {}).values[0].status, Status::constant);
      }
    }
  }
}

TEST(Fit, ThePriorsOfDifferentFitsAreIndependent) {
  // These data say next to nothing, so each result is its prior.
  const auto with = [](const FitOptions& options, const std::string& name = "a", double power = 1) {
    const Derived data = stack(std::vector{stated(1, 1000, name), stated(2, 1000, name + "'")});
    return fit([power](double t, Values p) { return p[0] * std::pow(t + 1, power); }, times_up_to(2), data,
               options)
        .parameters;
  };
  const FitOptions usual{.start = {1}, .priors = {{0, 1.3, 0.1}}};
  const auto less_usual = [&](const Derived& other) {
    return for_derived()(derive([](Values p) { return std::vector{p[0] - p[1]}; },
                                stack(std::vector{other, with(usual)})),
                         {})
        .values[0];
  };
  const Derived higher = with({.start = {1}, .priors = {{0, 1.6, 0.1}}});
  EXPECT_NEAR(less_usual(higher).value, 0.3, 1e-6);
  for (const Derived& other : {higher, with(usual, "b"), with(usual, "a", 2),
                               with({.start = {1}, .range = {0, 0}, .priors = usual.priors}),
                               with({.start = {1}, .names = {"M"}, .priors = usual.priors})})
    EXPECT_NEAR(less_usual(other).std_error, std::hypot(0.1, 0.1), 1e-6);
  EXPECT_NEAR(less_usual(with({.start = {1}, .priors = {{0, 1.3, 0.2}}})).std_error, std::hypot(0.1, 0.2),
              1e-6);
  EXPECT_EQ(less_usual(with(usual)).status, Status::constant);
}

TEST(Fit, AsksWhetherToStopInEveryStageAndNeverAfterwards) {
  constexpr std::size_t kValues = 12;
  const Derived data = mean_slices(decaying_slices(kValues, 300, 8));
  std::size_t asked = 0, calls = 0, before_search = 0, unasked_calls = 0, last = 0, stop_at = 0;
  const FitModel model = [&](Values p) {
    // The first call only tries the start.
    if (++calls == 2) before_search = asked;
    if (std::exchange(last, asked) == asked) ++unasked_calls;
    return std::vector(kValues, p[0]);
  };
  const FitOptions options{.start = {1}, .stop_if_asked = [&] {
                             if (++asked == stop_at) throw std::runtime_error("stopped");
                           }};
  const Fit found = fit(model, {}, data, options);
  // Each value gets an error and a correction, and each of the ten folds its weights.
  EXPECT_GE(before_search, 2 * kValues + 10);
  // Only the start and the two short refits at the end do not ask.
  EXPECT_LE(unasked_calls, 1 + 2 * 5);
  const std::size_t in_all = asked;
  static_cast<void>(for_derived(JackknifeOptions())(found.parameters, {}));
  EXPECT_EQ(asked, in_all);
  for (stop_at = 1; stop_at <= in_all; ++stop_at) {
    asked = 0;
    EXPECT_THROW(fit(model, {}, data, options), std::runtime_error);
  }
}

TEST(Fit, ItsTestHoldsUnderAFaintSlowMode) {
  constexpr std::uint32_t kTrials = 300;
  double rejections = 0;
  for (std::uint32_t seed = 0; seed < kTrials; ++seed) {
    Slices slices = decaying_slices(10, 2000, seed, 0, 0);
    const Slices slow = decaying_slices(10, 2000, seed + kTrials, 0.96, 0);
    for (std::size_t i = 0; i < 20000; ++i) slices[i % 10][i / 10] += 0.2 * slow[i % 10][i / 10];
    rejections += fit(constant, times_up_to(10), mean_slices(slices), {.start = {0}}).p_value < 0.05 ? 1 : 0;
  }
  EXPECT_NEAR(rejections / kTrials, 0.05, 3 * std::sqrt(0.05 * 0.95 / kTrials));
}

TEST(Fit, FallsBackOnAShortRunAndSaysSo) {
  const Fit found =
      fit(exponential, times_up_to(12), mean_slices(decaying_slices(12, 14, 5)), {.start = {1, 1}});
  const Estimate mass = for_derived()(found.parameters, {}).values[1];
  EXPECT_NEAR(mass.value, 0.3, 4 * mass.std_error);
  EXPECT_NE(found.warnings.at(0).find("fallen back to diagonal"), std::string::npos);
}

}  // namespace
}  // namespace calibar::testing
