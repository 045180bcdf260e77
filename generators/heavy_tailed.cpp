// x_t = s_t g_t, with g an AR(1) process and s_t^2 = (nu - 2) / chi^2_nu drawn anew at each step.
#include <boost/math/distributions/students_t.hpp>
#include <boost/random/chi_squared_distribution.hpp>
#include <cmath>
#include <numbers>
#include <stdexcept>

#include "calibar/generators/engine.hpp"
#include "calibar/generators/processes.hpp"
#include "calibar/generators/stationary_process.hpp"

namespace calibar {
namespace {

class HeavyTailed final : public RunByRunGenerator {
 public:
  HeavyTailed(double phi, double nu) : phi_(phi), nu_(nu) {
    require_stationary(phi);
    if (!(nu > 2)) throw std::invalid_argument("degrees_of_freedom must exceed 2, for a finite variance");
  }

  [[nodiscard]] std::optional<double> moment(std::size_t /*channel*/, int power) const override {
    if (power >= nu_) return HUGE_VAL;
    double product = power % 2 == 1 ? 0 : 1;
    for (int k = 2; k <= power; k += 2) product *= (k - 1) * (nu_ - 2) / (nu_ - k);
    return product;
  }
  [[nodiscard]] std::optional<double> mean_absolute(std::size_t /*channel*/) const override {
    return mean_scale() * std::sqrt(2 / std::numbers::pi);
  }
  [[nodiscard]] std::optional<double> quantile(std::size_t /*channel*/, double p) const override {
    return std::sqrt((nu_ - 2) / nu_) * boost::math::quantile(boost::math::students_t(nu_), p);
  }
  /// rho(k) = mean(s)^2 phi^k for k > 0.
  [[nodiscard]] std::optional<double> mn_sigma2(std::size_t /*channel*/, std::size_t n) const override {
    return 1 + std::pow(mean_scale(), 2) * (geometric_mn_sigma2(phi_, n) - 1);
  }
  [[nodiscard]] std::optional<double> tau_exp(std::size_t /*channel*/) const override {
    return decay_time(phi_);
  }

 private:
  [[nodiscard]] double mean_scale() const {
    return std::sqrt((nu_ - 2) / 2) * boost::math::tgamma_delta_ratio((nu_ - 1) / 2, 0.5);
  }

  [[nodiscard]] Run run(std::uint64_t seed, std::size_t length) const override {
    std::vector<double> series = ar1_series(phi_, substream(seed, 0), length);
    auto engine = Sfc64::seeded(substream(seed, 1));
    boost::random::chi_squared_distribution<double> chi_squared(nu_);
    for (double& x : series) x *= std::sqrt((nu_ - 2) / chi_squared(engine));
    return one_channel(std::move(series));
  }

  double phi_, nu_;
};

}  // namespace

GeneratorPtr heavy_tailed_process(double phi, double degrees_of_freedom) {
  return std::make_shared<HeavyTailed>(phi, degrees_of_freedom);
}

}  // namespace calibar
