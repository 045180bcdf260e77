// Each Fourier mode of the field is an AR(1) process, and every channel is a weighted sum of their powers.
#include <cmath>
#include <numbers>
#include <stdexcept>

#include "calibar/generators/component_names.hpp"
#include "calibar/generators/engine.hpp"
#include "calibar/generators/stationary_process.hpp"
#include "calibar/generators/vector_processes.hpp"
#include "calibar/generators/vectors/exact_covariance.hpp"

namespace calibar {
namespace {

class FreeField final : public WithExactCovariance<Generator> {
 public:
  explicit FreeField(const FreeFieldOptions& options) : sites_(options.sites), tau_(options.tau) {
    double least = HUGE_VAL;
    for (std::size_t j = 0; 2 * j <= sites_; ++j) {
      const double stiffness =
          std::pow(options.omega, 2) + std::pow(2 * std::sin((wave_number(j) - options.peak) / 2), 2);
      modes_.push_back({stiffness, j == 0 || 2 * j == sites_ ? 1 : 2});
      least = std::min(least, stiffness);
    }
    // A power decays twice as fast as its amplitude.
    for (Mode& mode : modes_)
      mode.phi = std::exp(-(options.local_dynamics ? mode.stiffness / least : 1) / (2 * tau_));
  }

  [[nodiscard]] std::vector<std::string> channels() const override {
    return component_names("S", modes_.size(), component_names("G", modes_.size()));
  }

  [[nodiscard]] Batch generate(const RunRequest& request) const override {
    std::vector<std::vector<double>> weights = {weights_of(0)};
    for (const std::size_t channel : request.channels) {
      weights.resize(std::max(weights.size(), channel + 1));
      weights[channel] = weights_of(channel);
    }
    return [this, weights, request](std::size_t index) {
      Run run(weights.size());
      for (std::size_t j = 0; j < modes_.size(); ++j) {
        request.stop_if_asked();
        const std::vector<double> power =
            power_of(modes_[j], substream(substream(request.seed, index), j), request.length);
        for (std::size_t channel = 0; channel < run.size(); ++channel) {
          if (weights[channel].empty() || weights[channel][j] == 0) continue;
          run[channel].resize(request.length);
          const double weight = weights[channel][j];
          for (std::size_t t = 0; t < power.size(); ++t) run[channel][t] += weight * power[t];
        }
      }
      return run;
    };
  }

  [[nodiscard]] std::optional<double> tau_exp(std::size_t channel) const override {
    return channel < modes_.size() ? tau_ : decay_time(std::pow(modes_.at(channel - modes_.size()).phi, 2));
  }

 private:
  struct Mode {
    double stiffness;
    /// The modes k and -k together have a cosine and a sine.
    int amplitudes;
    double phi = 0;
  };

  [[nodiscard]] double wave_number(std::size_t j) const {
    return 2 * std::numbers::pi * static_cast<double>(j) / static_cast<double>(sites_);
  }

  [[nodiscard]] std::vector<double> weights_of(std::size_t channel) const {
    std::vector<double> weights(modes_.size());
    if (channel >= modes_.size()) weights.at(channel - modes_.size()) = 1;
    for (std::size_t j = 0; channel < modes_.size() && j < modes_.size(); ++j)
      weights[j] =
          modes_[j].amplitudes * std::cos(wave_number(j * channel % sites_)) / static_cast<double>(sites_);
    return weights;
  }

  static std::vector<double> power_of(const Mode& mode, std::uint64_t seed, std::size_t length) {
    std::vector<double> power(length);
    for (int part = 0; part < mode.amplitudes; ++part) {
      const std::vector<double> amplitude = ar1_series(mode.phi, substream(seed, part), length);
      const double scale = 1 / (mode.amplitudes * mode.stiffness);
      for (std::size_t t = 0; t < length; ++t) power[t] += scale * amplitude[t] * amplitude[t];
    }
    return power;
  }

  [[nodiscard]] double exact_mean(std::size_t channel) const override {
    const std::vector<double> weights = weights_of(channel);
    double mean = 0;
    for (std::size_t j = 0; j < modes_.size(); ++j) mean += weights[j] / modes_[j].stiffness;
    return mean;
  }

  [[nodiscard]] double covariance(std::size_t a, std::size_t b, std::size_t n) const override {
    const std::vector<double> first = weights_of(a), second = weights_of(b);
    double sum = 0;
    for (std::size_t j = 0; const auto& [stiffness, amplitudes, phi] : modes_) {
      sum +=
          first[j] * second[j] * 2 / (amplitudes * stiffness * stiffness) * geometric_mn_sigma2(phi * phi, n);
      ++j;
    }
    return sum;
  }

  std::size_t sites_;
  double tau_;
  std::vector<Mode> modes_;
};

}  // namespace

GeneratorPtr free_field(const FreeFieldOptions& options) {
  if (options.sites < 2) throw std::invalid_argument("sites must be at least 2");
  if (!(options.omega > 0)) throw std::invalid_argument("omega must be positive");
  if (!(options.tau >= 0 && options.tau < 1e12))
    throw std::invalid_argument("tau must lie between 0 and 1e12");
  if (!(options.peak >= 0 && options.peak <= std::numbers::pi))
    throw std::invalid_argument("peak must lie between 0 and pi");
  return std::make_shared<FreeField>(options);
}

}  // namespace calibar
