#include "calibar/estimators/diagnostics/convergence.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <tuple>

#include "calibar/estimators/test_support.hpp"

namespace calibar::testing {
namespace {

// The halves have means 1.5, 3.5, 5 and 9, and variances 1/2, 1/2, 2 and 2: W = 5/4, and the means' variance
// is 121/12.
TEST(SplitRHat, EqualsItsDefinition) {
  const std::vector<double> a = {1, 2, 3, 4};
  const std::vector<double> b = {4, 6, 100, 8, 10};
  EXPECT_TRUE(close_to(split_r_hat({a, b}), std::sqrt((1.25 / 2 + 121.0 / 12) / 1.25)));
}

// From R's posterior 1.4.0, on four runs of 151 values of which the last is doubled.
TEST(RankDiagnostics, EqualThoseOfPosterior) {
  const std::vector<std::tuple<std::string, double, double, double>> expected = {
      {"ar1_pos", 1.04927914008, 62.1715030694, 79.5932996489},
      {"lognormal", 1.07905790585, 43.5050288705, 100.018120829},
      {"two_scale", 1.04740129943, 167.490952044, 80.2813731117},
  };
  for (const auto& [name, r_hat, bulk, tail] : expected) {
    std::ifstream file(CALIBAR_SOURCE_DIR "/estimators/testdata/" + name + ".txt");
    std::vector<double> x(604);
    for (std::size_t t = 0; t < x.size() && file >> x[t]; ++t) x[t] *= t < 453 ? 1 : 2;
    const Values all = x;
    const Details found =
        rank_diagnostics({all.first(151), all.subspan(151, 151), all.subspan(302, 151), all.last(151)});
    EXPECT_TRUE(close_to(std::max(found.at("r_hat_bulk"), found.at("r_hat_folded")), r_hat)) << name;
    EXPECT_TRUE(close_to(found.at("ess_bulk"), bulk)) << name;
    EXPECT_TRUE(close_to(found.at("ess_tail"), tail)) << name;
  }
}

}  // namespace
}  // namespace calibar::testing
