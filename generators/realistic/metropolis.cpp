// Random-walk Metropolis and Hamiltonian Monte Carlo, which differ only in how they propose a move.
#include <cmath>
#include <stdexcept>

#include "calibar/generators/realistic/density.hpp"

namespace calibar {
namespace {

class Sampler final : public RunByRunGenerator {
 public:
  /// Without leapfrogs it is a random walk.
  Sampler(const SamplerOptions& options, std::size_t leapfrogs) : density_(options), leapfrogs_(leapfrogs) {}

  [[nodiscard]] std::vector<std::string> channels() const override { return {"x", "energy"}; }
  [[nodiscard]] std::optional<double> moment(std::size_t channel, int power) const override {
    return density_.moment(channel, power);
  }
  [[nodiscard]] std::optional<double> quantile(std::size_t channel, double p) const override {
    return density_.quantile(channel, p);
  }

  [[nodiscard]] GeneratorPtr in_equilibrium() const override {
    return density_.options().start ? std::make_shared<Sampler>(density_.stationary_options(), leapfrogs_)
                                    : nullptr;
  }

 private:
  /// Moves the position, and returns the gain of kinetic energy.
  double propose(Position& x, Position& momentum, Noise& noise) const {
    double gain = 0;
    for (double& p : momentum) gain -= std::pow(p = noise.normal(), 2) / 2;
    const double step = density_.options().step * (leapfrogs_ > 0 ? 0.8 + 0.4 * noise.uniform() : 1);
    const auto drift = [&] {
      for (std::size_t i = 0; i < x.size(); ++i) x[i] += step * momentum[i];
    };
    if (leapfrogs_ == 0) drift();
    for (std::size_t i = 0; i < leapfrogs_; ++i) {
      density_.kick(x, step / 2, momentum);
      drift();
      density_.kick(x, step / 2, momentum);
    }
    for (const double p : momentum) gain += p * p / 2;
    return gain;
  }

  [[nodiscard]] Run run(std::uint64_t seed, std::size_t length) const override {
    Noise noise(seed);
    Position x = density_.first_position(noise);
    Position proposal;
    Position momentum(x.size());
    double energy = density_.energy(x);
    Run series(2, std::vector<double>(length));
    for (std::size_t t = 0; t < length; ++t) {
      const double gain = propose(proposal = x, momentum, noise);
      const double new_energy = density_.energy(proposal);
      if (noise.uniform() < std::exp(energy - new_energy - gain)) {
        x.swap(proposal);
        energy = new_energy;
      }
      series[0][t] = x[0];
      series[1][t] = energy;
    }
    return series;
  }

  Density density_;
  std::size_t leapfrogs_;
};

}  // namespace

GeneratorPtr random_walk_metropolis(const SamplerOptions& options) {
  return std::make_shared<Sampler>(options, 0);
}

GeneratorPtr hamiltonian_monte_carlo(const SamplerOptions& options, std::size_t leapfrogs) {
  if (leapfrogs == 0) throw std::invalid_argument("leapfrogs must be at least 1");
  return std::make_shared<Sampler>(options, leapfrogs);
}

}  // namespace calibar
