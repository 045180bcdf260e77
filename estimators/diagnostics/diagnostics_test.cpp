// The warnings about several runs.
#include <cmath>

#include "calibar/estimators/mean_error.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/practice.hpp"
#include "calibar/estimators/recommended.hpp"
#include "calibar/estimators/test_support.hpp"

namespace calibar::testing {
namespace {

Estimate diagnosed(const std::vector<double>& whole, const std::vector<std::size_t>& lengths) {
  const Observable mean = mean_observable();
  return with_diagnostics(recommended())(Sample({whole}, {&mean, 1}, lengths), {}).at(0);
}

TEST(Warnings, SpareHundredsOfShortSoundChainsButNotColdOnes) {
  constexpr std::uint32_t kChains = 300;
  std::size_t warned = 0;
  for (std::uint32_t trial = 0; trial < 30; ++trial) {
    const std::size_t length = std::array{8, 20, 100}.at(trial % 3);
    std::vector<double> whole;
    for (std::uint32_t chain = 1; chain <= kChains; ++chain)
      std::ranges::copy(plain_ar1(0.9, length, trial * kChains + chain), std::back_inserter(whole));
    warned += diagnosed(whole, std::vector(kChains, length)).warnings.size();
    for (std::size_t t = 0; t < whole.size(); ++t) whole[t] += 3 * std::pow(0.9, t % length);
    EXPECT_TRUE(diagnosed(whole, std::vector(kChains, length)).has_warning(WarningKind::drift));
  }
  EXPECT_LE(warned, 2);  // at 1% each, three come once in 300 times
}

TEST(Warnings, NameRunsThatOverlap) {
  std::vector<double> whole = plain_ar1(0.9, 4000, 1);
  const std::vector<double> copy(&whole[1000], &whole[3000]);
  whole.insert(whole.begin() + 3000, copy.begin(), copy.end());
  EXPECT_TRUE(diagnosed(whole, {3000, 3000}).has_warning(WarningKind::repeated));
}

}  // namespace
}  // namespace calibar::testing
