// What must hold for every estimator of the catalogue, in every variant.
#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <cmath>
#include <cstdlib>

#include "calibar/estimators/observables.hpp"
#include "calibar/generators/processes.hpp"
#include "calibar/harness/catalogue/variants.hpp"

namespace calibar {
namespace {

using Vector = std::vector<double>;

/// On a grid of 2^-20, so that adding 1e9 rounds nothing.
Vector ar1(double phi, std::size_t n, std::uint64_t seed) {
  Vector x = ar1_process(phi)->generate({.seed = seed, .length = n})(0).at(0);
  for (double& value : x) value = std::ldexp(std::round(std::ldexp(value, 20)), -20);
  return x;
}

Vector any_series() {
  const auto phi = *rc::gen::element(-0.99, -0.5, 0.0, 0.5, 0.9, 0.99);
  return ar1(phi, *rc::gen::resize(100, rc::gen::inRange<std::size_t>(21, 700)),
             *rc::gen::arbitrary<std::uint64_t>());
}

Vector affine(Vector x, double scale, double shift) {
  for (double& value : x) value = scale * value + shift;
  return x;
}

void check_property(const std::function<void()>& property) {
  ::setenv("RC_PARAMS", "seed=1 max_success=40", 0);  // RapidCheck reads it once, at the first check
  EXPECT_TRUE(rc::check([&] { property(); }));
}

/// A positive error bar, or a status with a reason and no error bar at all.
bool well_formed(const Estimate& answer) {
  if (!answer.ok()) return !answer.reason.empty() && answer.intervals.empty() && std::isnan(answer.std_error);
  return std::isfinite(answer.value) && std::isnormal(answer.std_error) && answer.std_error > 0 &&
         answer.intervals.size() == 2 && answer.intervals[1].low <= answer.intervals[0].low &&
         answer.intervals[0].low <= answer.intervals[0].high &&
         answer.intervals[0].high <= answer.intervals[1].high;
}

class EveryEstimator : public ::testing::TestWithParam<std::string> {
 protected:
  [[nodiscard]] Estimate on(const Vector& x, const Observable& observable = mean_observable()) const {
    return estimator_(Sample({x}, {&observable, 1}), {{kOneSigmaLevel, 0.95}, 3}).at(0);
  }

  void expect_equivariant(double scale, double shift) const {
    check_property([&] {
      const Vector x = any_series();
      const Estimate plain = on(x);
      const Estimate moved = on(affine(x, scale, shift));
      RC_ASSERT(well_formed(moved));
      RC_ASSERT(moved.ok() == plain.ok());
      if (!plain.ok()) return;
      const double allowed = 1e-7 * plain.std_error + 1e-15 * shift;
      RC_ASSERT(std::abs(moved.std_error / scale / plain.std_error - 1) < 1e-7);
      RC_ASSERT(std::abs((moved.value - shift) / scale - plain.value) < allowed);
      RC_ASSERT(std::abs((moved.intervals[1].low - shift) / scale - plain.intervals[1].low) < 100 * allowed);
    });
  }

 private:
  Estimator estimator_ = estimator_from(standard_catalogue(), GetParam());
};

TEST_P(EveryEstimator, FollowsAShiftAndAScale) {
  expect_equivariant(1, 1e9);
  expect_equivariant(1e-100, 0);
  expect_equivariant(1e100, 0);
}

// A variance's slopes are 0 and 1 but for rounding, which a method must not let decide anything.
TEST_P(EveryEstimator, GivesAShortSeriesTheSameIntervalOfItsVarianceInAnyUnit) {
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    const Vector x = ar1(0, 24, seed);
    const Estimate plain = on(x, variance_observable());
    const Estimate scaled = on(affine(x, 3.1, 0), variance_observable());
    ASSERT_EQ(scaled.status, plain.status) << seed;
    if (!plain.ok()) continue;
    for (const auto end : {&Interval::low, &Interval::high}) {
      const auto reach = [&](const Estimate& own) {
        return (own.intervals[0].*end - own.value) / own.std_error;
      };
      EXPECT_NEAR(reach(scaled), reach(plain), 1e-5) << seed;
    }
  }
}

TEST_P(EveryEstimator, AnswersOrSaysWhyNot) {
  const std::vector observables = {mean_observable(), variance_observable(), binder_observable(),
                                   kurtosis_observable(), quantile_observable(0.5)};
  for (std::size_t n = 0; n <= 20; ++n) {
    for (const Observable& observable : observables) {
      for (const double phi : {-0.99, 0.0, 0.99})
        EXPECT_TRUE(well_formed(on(ar1(phi, n, n), observable))) << n;
    }
  }
  check_property([&] { RC_ASSERT(well_formed(on(any_series(), *rc::gen::elementOf(observables)))); });
  const auto ties_and_extremes = rc::gen::container<Vector>(
      rc::gen::weightedElement<double>({{40, 0}, {40, 1}, {10, -1}, {1, 1e308}, {1, 1e-320}}));
  check_property([&] { RC_ASSERT(well_formed(on(*ties_and_extremes, *rc::gen::elementOf(observables)))); });
}

TEST_P(EveryEstimator, NamesConstantAndNonFiniteData) {
  EXPECT_EQ(on(Vector(300, 0.1)).status, Status::constant);
  EXPECT_EQ(on({}).status, Status::too_short);
  for (const double bad : {std::nan(""), HUGE_VAL, -HUGE_VAL}) {
    Vector x = ar1(0.5, 300, 1);
    x[100] = bad;
    EXPECT_EQ(on(x).status, Status::failed);
  }
}

// The noisiest, with 20 bins, give an error to 16%.
TEST_P(EveryEstimator, IsNeitherTooLargeNorTooSmallOnIndependentData) {
  double average = 0;
  for (std::uint64_t seed = 0; seed < 10; ++seed)
    average += on(ar1(0, 2000, seed)).std_error * std::sqrt(2000) / 10;
  EXPECT_NEAR(average, 1, 4 * 0.16 / std::sqrt(10));
}

INSTANTIATE_TEST_SUITE_P(Catalogue, EveryEstimator,
                         ::testing::ValuesIn(estimator_variants(standard_catalogue(), "100")),
                         [](const auto& test) {
                           std::string name = file_name_for(test.param);
                           std::ranges::replace(name, '-', '_');
                           return name;
                         });

}  // namespace
}  // namespace calibar
