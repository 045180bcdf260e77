// Cross integrals against the exact ones of vector autoregressions, and coefficients as derived results.
#include <array>
#include <cmath>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/test_support.hpp"
#include "calibar/estimators/transport.hpp"

namespace calibar::testing::cross {
namespace {

/// Row by row.
using TwoByTwo = std::array<double, 4>;
using Pair = std::array<std::vector<double>, 2>;

Pair mixed(const TwoByTwo& m, Pair x) {
  for (std::size_t t = 0; t < x[0].size(); ++t)
    std::tie(x[0][t], x[1][t]) = std::pair(m[0] * x[0][t] + m[1] * x[1][t], m[2] * x[0][t] + m[3] * x[1][t]);
  return x;
}

/// x(t) = A x(t - 1) + C e(t), with independent e of variance 1.
struct Autoregression {
  TwoByTwo a, c;

  [[nodiscard]] Pair run(std::size_t n, std::uint32_t seed) const {
    constexpr std::size_t kWarmUp = 200;
    Pair x = mixed(c, {plain_ar1(0, n + kWarmUp, 2 * seed), plain_ar1(0, n + kWarmUp, 2 * seed + 1)});
    for (std::size_t t = 1; t < x[0].size(); ++t) {
      for (const std::size_t i : {0, 1}) x[i][t] += a[2 * i] * x[0][t - 1] + a[2 * i + 1] * x[1][t - 1];
    }
    for (std::vector<double>& own : x) own.erase(own.begin(), own.begin() + kWarmUp);
    return x;
  }

  /// The values of `outputs_of`. The matrix is G G' / 2, where G = (1 - A)^-1 C.
  [[nodiscard]] std::vector<double> exact() const {
    const double det = (1 - a[0]) * (1 - a[3]) - a[1] * a[2];
    const auto [q, m] =
        mixed({(1 - a[3]) / det, a[1] / det, a[2] / det, (1 - a[0]) / det}, {{{c[0], c[1]}, {c[2], c[3]}}});
    const double qq = dot_product(q, q) / 2, qm = dot_product(q, m) / 2, mm = dot_product(m, m) / 2;
    return {qq, qm, mm, qq - qm * qm / mm};
  }
};

Derived matrix_of(const Pair& x) { return green_kubo_cross({"x", {{x[0], x[1]}}}); }

std::vector<Estimate> outputs_of(const Derived& L) {
  return for_derived()(stack(std::vector{L[0], L[1], L[3], with_others_at_zero(L)[0]}), {}).values;
}

constexpr Autoregression kNonReversible{{0.8, 0.3, -0.1, 0.7}, {1, 0, 0.3, 1}};

TEST(CrossIntegrals, CoverOnVectorAutoregressions) {
  constexpr std::uint32_t kTrials = 200;
  for (const Autoregression& process : {Autoregression{{0.7, 0, 0, 0.7}, {1, 0, 0.99, 0.1}},
                                        {{0.9, 0, 0, 0.2}, {1, 0, 0.7, 0.7}},
                                        {{0.8, 0, 0, 0.6}, {1e10, 0, 0.6, 0.8}},
                                        kNonReversible}) {
    const std::vector<double> exact = process.exact();
    std::array<double, 4> coverage{};
    for (std::uint32_t seed = 0; seed < kTrials; ++seed) {
      for (std::size_t i = 0; const Estimate& own : outputs_of(matrix_of(process.run(4000, seed)))) {
        coverage[i] +=
            own.intervals.at(0).low < exact[i] && exact[i] < own.intervals[0].high ? 1.0 / kTrials : 0;
        ++i;
      }
    }
    for (const double own : coverage)
      EXPECT_NEAR(own, kOneSigmaLevel, 0.06 + 3 * std::sqrt(0.22 / kTrials)) << exact[0];
  }
}

TEST(CrossIntegrals, FollowAnyMixingOfTheFluxes) {
  const Pair x = kNonReversible.run(2000, 1);
  const Derived L = matrix_of(x);
  for (const TwoByTwo& m : {TwoByTwo{1, 300, 0, 1}, {0, -1e-10, 1e10, 0}, {2, -1, 0.5, 3}}) {
    const auto mix = [m](Values l) {
      std::vector<double> changed(4);
      for (std::size_t i = 0; i < 16; ++i)
        changed[i / 4] += m[i / 8 * 2 + i % 4 / 2] * l[i % 4] * m[i / 4 % 2 * 2 + i % 2];
      return changed;
    };
    const std::vector<Estimate> expected = outputs_of(derive(mix, L)),
                                found = outputs_of(matrix_of(mixed(m, x)));
    for (std::size_t i = 0; i < found.size(); ++i) {
      EXPECT_TRUE(close_to(found[i].value, expected[i].value, 1e-6));
      EXPECT_TRUE(close_to(found[i].std_error, expected[i].std_error, 1e-3));
    }
  }
}

TEST(CrossIntegrals, SayWhyThereIsNoAnswer) {
  const Pair x = kNonReversible.run(500, 1), sum = mixed({1, 1, 0, 0}, x);
  EXPECT_REFUSED(green_kubo_cross({"x", {{x[0], x[1], sum[0]}}}), "linear combination");
  EXPECT_REFUSED(matrix_of(sum), "flux 2, counted from 1, is constant");
  EXPECT_REFUSED(green_kubo_cross({"x", {Series(kMostFluxes + 1, x[0])}}), "at most 6 fluxes");
  for (const Estimate& own : outputs_of(matrix_of(kNonReversible.run(10, 1))))
    EXPECT_EQ(own.status, Status::too_short);
}

TEST(Transport, IsTheSameAsADerivedResult) {
  const Request request{{kOneSigmaLevel, 0.99}};
  const Transport found = green_kubo({plain_ar1(0.5, 200, 1)}, 3, request);
  const Estimate again = for_derived()(found.derived(), request).values.at(0);
  EXPECT_TRUE(close_to(again.value, found.value));
  EXPECT_TRUE(close_to(again.std_error, found.std_error, 1e-4));
  EXPECT_TRUE(close_to(again.intervals[1].low, found.intervals[1].low));
  EXPECT_TRUE(close_to(again.intervals[1].high, found.intervals[1].high));
  EXPECT_EQ(again.details, found.details);
}

}  // namespace
}  // namespace calibar::testing::cross
