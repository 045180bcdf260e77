#include <algorithm>
#include <stdexcept>

#include "calibar/generators/engine.hpp"
#include "calibar/generators/processes.hpp"
#include "calibar/generators/stationary_process.hpp"

namespace calibar {
namespace {

class TwoState final : public RunByRunGenerator {
 public:
  TwoState(double phi, double p) : phi_(phi), p_(p) {
    require_stationary(phi);
    if (!(p > 0 && p < 1)) throw std::invalid_argument("p must lie strictly between 0 and 1");
    if ((1 - phi) * std::max(p, 1 - p) > 1)
      throw std::invalid_argument(
          "phi is too negative for this p: a state would be left with probability above 1");
  }

  [[nodiscard]] std::optional<double> moment(std::size_t /*channel*/, int /*power*/) const override {
    return p_;
  }
  [[nodiscard]] std::optional<double> mean_absolute(std::size_t /*channel*/) const override { return p_; }
  [[nodiscard]] std::optional<double> mn_sigma2(std::size_t /*channel*/, std::size_t n) const override {
    return p_ * (1 - p_) * geometric_mn_sigma2(phi_, n);
  }
  [[nodiscard]] std::optional<double> tau_exp(std::size_t /*channel*/) const override {
    return decay_time(phi_);
  }

 private:
  [[nodiscard]] Run run(std::uint64_t seed, std::size_t length) const override {
    auto engine = Sfc64::seeded(seed);
    std::vector<double> series(length);
    double chance_of_one = p_;
    for (double& x : series) {
      x = engine.uniform() < chance_of_one ? 1 : 0;
      chance_of_one = p_ + phi_ * (x - p_);
    }
    return one_channel(std::move(series));
  }

  double phi_, p_;
};

}  // namespace

GeneratorPtr two_state_process(double phi, double p) { return std::make_shared<TwoState>(phi, p); }

}  // namespace calibar
