#include "calibar/estimators/recommended/nonlinear.hpp"

#include <cmath>
#include <numeric>

#include "calibar/estimators/formula/expression.hpp"
#include "calibar/estimators/observables.hpp"
#include "calibar/estimators/recommended.hpp"
#include "calibar/estimators/test_support.hpp"

namespace calibar::testing {
namespace {

Estimate of_formula(const std::string& text, const std::vector<std::vector<double>>& columns) {
  std::vector<std::string> names;
  for (char name = 'a'; names.size() < columns.size(); ++name) names.emplace_back(1, name);
  const Observable observable = parse_formula(text, names).observable;
  return recommended()(Sample({columns.begin(), columns.end()}, {&observable, 1}), {}).at(0);
}

std::vector<double> noise_about(double mean, std::size_t n, std::uint32_t seed) {
  std::vector<double> x = plain_ar1(0.5, n, seed);
  for (double& value : x) value += mean;
  return x;
}

// The ends of Fieller's interval solve (a - r b)^2 = t^2 (aa - 2 r ab + r^2 bb). Where the denominator may be
// zero, the piece that holds the estimate is a ray or the whole line.
TEST(Surface, GivesFiellersIntervalForARatio) {
  constexpr std::size_t kDraws = 20;
  constexpr double kRadius = 1.3;
  std::size_t rays = 0;
  for (std::uint32_t seed = 1; seed <= 200; ++seed) {
    const std::vector<double> top = noise_about(0.3, 100, seed);
    const std::vector<double> bottom = noise_about(0.3, 100, 1000 + seed);
    const std::vector<BinnedSeries> terms = {binned_series_of(top), binned_series_of(bottom)};
    const auto covariance = [&](std::size_t i, std::size_t j) {
      const std::vector<double> one = terms[i].draws(kDraws);
      return std::inner_product(one.begin(), one.end(), terms[j].draws(kDraws).begin(), 0.0) *
             terms[i].moments.deviation * terms[j].moments.deviation / (100 * kDraws);
    };
    const double a = mean_of(top), b = mean_of(bottom), ratio = a / b;
    const double error =
        std::sqrt(covariance(0, 0) - 2 * ratio * covariance(0, 1) + square(ratio) * covariance(1, 1)) /
        std::abs(b);
    const Change change = [&](Values shift) { return (a + shift[0]) / (b + shift[1]) - ratio; };
    const Interval found =
        Surface(change, terms, std::vector{1 / b, -ratio / b}, error, kDraws).range({-kRadius, kRadius});

    const double quadratic = b * b - square(kRadius) * covariance(1, 1);
    const double linear = a * b - square(kRadius) * covariance(0, 1);
    const double discriminant = square(linear) - quadratic * (a * a - square(kRadius) * covariance(0, 0));
    Interval exact{-HUGE_VAL, HUGE_VAL};
    for (const double sign : {-1, 1}) {
      const double root = ((linear + sign * std::sqrt(discriminant)) / quadratic - ratio) / error;
      exact = {root < 0 ? std::max(root, exact.low) : exact.low,
               root > 0 ? std::min(root, exact.high) : exact.high};
    }
    rays += std::isinf(exact.low) != std::isinf(exact.high) ? 1 : 0;
    // Angles treat a far end and an infinite one alike.
    EXPECT_NEAR(std::atan(found.low), std::atan(exact.low), 0.01) << seed;
    EXPECT_NEAR(std::atan(found.high), std::atan(exact.high), 0.01) << seed;
  }
  EXPECT_GT(rays, 20);
}

TEST(Recommended, GivesTheSameIntervalUnderAMonotoneTransformation) {
  const std::vector<std::vector<double>> columns = {noise_about(0.5, 300, 1), noise_about(0.4, 300, 2)};
  const Interval plain = of_formula("mean(a) / mean(b)", columns).intervals.at(0);
  const Interval logarithmic = of_formula("-log(mean(a) / mean(b))", columns).intervals.at(0);
  EXPECT_NEAR(logarithmic.low, -std::log(plain.high), 1e-3);
  EXPECT_NEAR(logarithmic.high, -std::log(plain.low), 1e-3);
}

TEST(Recommended, EndsAnIntervalAtTheEdgeOfADomain) {
  std::vector<double> x = centred(plain_ar1(0.5, 300, 1));
  for (double& value : x) value += 0.02;
  const Estimate root = of_formula("sqrt(mean(a))", {x});
  EXPECT_NEAR(root.intervals.at(0).low, 0, root.std_error / 100);
  EXPECT_EQ(of_formula("log(mean(a))", {x}).intervals.at(0).low, -HUGE_VAL);
  EXPECT_TRUE(of_formula("1 / mean(a)^2", {x}).has_warning(WarningKind::curvature));
}

TEST(Recommended, CoversASquareWhoseSlopeVanishes) {
  expect_coverage(
      recommended(), [](std::uint32_t seed) { return plain_ar1(0.5, 150, seed); },
      parse_formula("mean(x)^2", {"x"}).observable, 0, 0.05);
}

// Eight means, each one error from zero. Their sum of squares is biased by more than its own error.
TEST(Recommended, CoversASumOfManySquares) {
  constexpr std::uint32_t kTrials = 600;
  double hits = 0;
  for (std::uint32_t trial = 0; trial < kTrials; ++trial) {
    std::vector<std::vector<double>> columns;
    for (std::uint32_t i = 1; i <= 8; ++i) columns.push_back(noise_about(0.1, 300, 8 * trial + i));
    const auto [low, high] =
        of_formula(
            "mean(a)^2 + mean(b)^2 + mean(c)^2 + mean(d)^2 + mean(e)^2 + mean(f)^2 + mean(g)^2 + mean(h)^2",
            columns)
            .intervals.at(0);
    hits += low < 0.08 && 0.08 < high ? 1 : 0;
  }
  EXPECT_NEAR(hits / kTrials, kOneSigmaLevel, 0.05 + 4 * std::sqrt(0.22 / kTrials));
}

}  // namespace
}  // namespace calibar::testing
