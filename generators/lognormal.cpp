#include <cmath>

#include "calibar/generators/processes.hpp"
#include "calibar/generators/stationary_process.hpp"

namespace calibar {
namespace {

class Lognormal final : public RunByRunGenerator {
 public:
  Lognormal(double phi, double sigma) : phi_(phi), sigma_(sigma) { require_stationary(phi); }

  [[nodiscard]] std::optional<double> moment(std::size_t /*channel*/, int power) const override {
    return std::exp(std::pow(power * sigma_, 2) / 2);
  }
  [[nodiscard]] std::optional<double> mean_absolute(std::size_t channel) const override {
    return moment(channel, 1);
  }
  [[nodiscard]] std::optional<double> quantile(std::size_t /*channel*/, double p) const override {
    return std::exp(std::abs(sigma_) * normal_quantile_of(p));
  }
  [[nodiscard]] std::optional<double> tau_exp(std::size_t /*channel*/) const override {
    return decay_time(phi_);
  }

  /// C(k) = exp(s) (exp(s phi^k) - 1) with s = sigma^2, whose power series is a sum of geometric decays.
  [[nodiscard]] std::optional<double> mn_sigma2(std::size_t /*channel*/, std::size_t n) const override {
    const double s = sigma_ * sigma_;
    double sum = 0;
    double weight = s;
    for (int j = 1; weight > 1e-20 * sum; weight *= s / ++j)
      sum += weight * geometric_mn_sigma2(std::pow(phi_, j), n);
    return std::exp(s) * sum;
  }

 private:
  [[nodiscard]] Run run(std::uint64_t seed, std::size_t length) const override {
    std::vector<double> series = ar1_series(phi_, seed, length);
    for (double& x : series) x = std::exp(sigma_ * x);
    return one_channel(std::move(series));
  }

  double phi_, sigma_;
};

}  // namespace

GeneratorPtr lognormal_process(double phi, double sigma) { return std::make_shared<Lognormal>(phi, sigma); }

}  // namespace calibar
