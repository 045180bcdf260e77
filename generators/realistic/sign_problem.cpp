// A ratio of two means whose denominator is a small average sign.
#include <stdexcept>

#include "calibar/generators/realistic/noise.hpp"
#include "calibar/generators/stationary_process.hpp"

namespace calibar {
namespace {

class SignProblem final : public RunByRunGenerator {
 public:
  SignProblem(double phi, double mean_sign) : phi_(phi), sign_(mean_sign) {
    if (!(phi >= 0 && phi < 1 && mean_sign > 0 && mean_sign < 1))
      throw std::invalid_argument("phi and mean_sign must lie between 0 and 1");
  }

  [[nodiscard]] std::vector<std::string> channels() const override { return {"sx", "s"}; }
  [[nodiscard]] std::optional<double> tau_exp(std::size_t /*channel*/) const override {
    return decay_time(phi_);
  }

  /// sx = s + 1/2 + s g, with g the AR(1) process.
  [[nodiscard]] std::optional<double> moment(std::size_t channel, int power) const override {
    if (channel == 1) return power % 2 == 1 ? sign_ : 1;
    if (power > 2) return {};
    return power == 1 ? sign_ + 0.5 : sign_ + 2.25;
  }

  [[nodiscard]] std::optional<double> mn_sigma2(std::size_t channel, std::size_t n) const override {
    const double spread = 1 - sign_ * sign_;
    if (channel == 1) return spread * geometric_mn_sigma2(phi_, n);
    return geometric_mn_sigma2(phi_, n) + spread * geometric_mn_sigma2(phi_ * phi_, n);
  }

 private:
  [[nodiscard]] Run run(std::uint64_t seed, std::size_t length) const override {
    Run series(2, ar1_series(phi_, substream(seed, 0), length));
    Noise noise(substream(seed, 1));
    double expected = sign_;
    for (std::size_t t = 0; t < length; ++t) {
      const double s = series[1][t] = 2 * noise.uniform() - 1 < expected ? 1 : -1;
      series[0][t] = s * (1 + s / 2 + series[0][t]);
      expected = sign_ + phi_ * (s - sign_);
    }
    return series;
  }

  double phi_, sign_;
};

}  // namespace

GeneratorPtr sign_problem_process(double phi, double mean_sign) {
  return std::make_shared<SignProblem>(phi, mean_sign);
}

}  // namespace calibar
