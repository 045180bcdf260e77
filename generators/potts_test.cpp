#include <array>
#include <complex>
#include <numbers>

#include "calibar/generators/spin_models.hpp"
#include "calibar/generators/test_support.hpp"

namespace calibar::testing {
namespace {

/// The expectations of m^2, e, e^2 and mk2, summed over all 3^9 states of q = 3 on the 3 x 3 lattice. The
/// spins are cube roots of unity here, which the model's own measurements do not use.
std::array<double, 4> enumerated(double temperature) {
  const auto root = [](int k) { return std::polar(1.0, 2 * std::numbers::pi * k / 3); };
  std::array<double, 4> sums{};
  double partition = 0;
  for (int state = 0; state < 19683; ++state) {
    const auto spin = [&](int x, int y) {
      return state / static_cast<int>(std::lround(std::pow(3, x % 3 + 3 * (y % 3)))) % 3;
    };
    double e = 0;
    std::array<std::complex<double>, 3> modes;
    for (int x = 0; x < 3; ++x) {
      for (int y = 0; y < 3; ++y) {
        e -= ((spin(x, y) == spin(x + 1, y) ? 1 : 0) + (spin(x, y) == spin(x, y + 1) ? 1 : 0)) / 9.0;
        for (int k = 0; k < 3; ++k) modes.at(k) += root(spin(x, y) + k * x) / 9.0;
      }
    }
    const double weight = std::exp(-9 * e / temperature);
    const std::array values = {std::norm(modes[0]), e, e * e, std::norm(modes[1])};
    for (std::size_t i = 0; i < sums.size(); ++i) sums.at(i) += weight * values.at(i);
    partition += weight;
  }
  for (double& sum : sums) sum /= partition;
  return sums;
}

TEST(Potts, EveryUpdateAgreesWithEnumeration) {
  const auto exact = enumerated(1.2);
  for (const auto update : {SpinUpdate::sequential, SpinUpdate::random_site, SpinUpdate::wolff}) {
    const auto model =
        potts_model(3, {.size = 3, .temperature = 1.2, .update = update, .steps = 3, .wolff_flips = 100});
    const auto runs = runs_of(*model, {.seed = 1, .count = 200, .length = 2000, .channels = {1, 2}});
    EXPECT_TRUE(agrees(moment_of(runs, 0, 2), exact[0]));
    EXPECT_TRUE(agrees(moment_of(runs, 1, 1), exact[1]));
    EXPECT_TRUE(agrees(moment_of(runs, 1, 2), exact[2]));
    EXPECT_TRUE(agrees(moment_of(runs, 2, 1), exact[3]));
  }
}

TEST(Potts, TwoStatesAreTheCriticalIsingModel) {
  const auto model =
      potts_model(2, {.size = 8, .temperature = potts_critical_temperature(2), .wolff_flips = 200});
  const auto runs = runs_of(*model, {.seed = 2, .count = 100, .length = 3000});
  EXPECT_NEAR(model->moment(1, 1).value(), -1.491589107440 / 2 - 1, 1e-11);
  EXPECT_TRUE(agrees(moment_of(runs, 1, 1), model->moment(1, 1).value()));
  EXPECT_TRUE(agrees(moment_of(runs, 1, 2), model->moment(1, 2).value()));
  EXPECT_TRUE(agrees(moment_of(runs, 0, 2), 41.40234080 / 64));
}

}  // namespace
}  // namespace calibar::testing
