// The densities that the samplers draw from, and what is known exactly about them.
#pragma once

#include <vector>

#include "calibar/generators/realistic/noise.hpp"

namespace calibar {

using Position = std::vector<double>;

class Density {
 public:
  /// Throws std::invalid_argument for options that make no sense.
  explicit Density(const SamplerOptions& options);

  [[nodiscard]] double energy(const Position& x) const;
  /// Subtracts `scale` times the gradient of the energy from the momentum.
  void kick(const Position& x, double scale, Position& momentum) const;
  /// From the start in the options, or else an exact draw.
  [[nodiscard]] Position first_position(Noise& noise) const;

  /// A moment of the first coordinate for channel 0, and of the energy for channel 1.
  [[nodiscard]] std::optional<double> moment(std::size_t channel, int power) const;
  [[nodiscard]] std::optional<double> quantile(std::size_t channel, double p) const;

  [[nodiscard]] const SamplerOptions& options() const { return options_; }
  /// The options without their start.
  [[nodiscard]] SamplerOptions stationary_options() const;

 private:
  /// The part of the energy that depends on the first coordinate alone.
  [[nodiscard]] double own_energy(double x) const;
  /// The expectation of a function of the first coordinate.
  [[nodiscard]] double expectation(const std::function<double(double)>& function) const;

  SamplerOptions options_;
};

}  // namespace calibar
