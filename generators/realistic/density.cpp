#include "calibar/generators/realistic/density.hpp"

#include <cmath>
#include <numbers>
#include <numeric>
#include <stdexcept>

#include "calibar/generators/stationary_process.hpp"

namespace calibar {
namespace {

double squares_of_the_rest(const Position& x) {
  return std::inner_product(x.begin() + 1, x.end(), x.begin() + 1, 0.0);
}

}  // namespace

Density::Density(const SamplerOptions& options) : options_(options) {
  if (options.dimensions == 0 || !(options.step > 0) || !(options.separation > 0))
    throw std::invalid_argument("dimensions, step and separation must be positive");
}

SamplerOptions Density::stationary_options() const {
  SamplerOptions stationary = options_;
  stationary.start.reset();
  return stationary;
}

double Density::own_energy(double x) const {
  const double a = options_.separation;
  if (options_.target == Target::two_modes)
    return std::pow(std::abs(x) - a, 2) / 2 - std::log1p(std::exp(-2 * a * std::abs(x)));
  if (options_.target == Target::funnel)
    return x * x / (2 * a * a) + static_cast<double>(options_.dimensions - 1) * x / 2;
  return x * x / 2;
}

double Density::energy(const Position& x) const {
  return own_energy(x[0]) +
         squares_of_the_rest(x) / 2 * (options_.target == Target::funnel ? std::exp(-x[0]) : 1);
}

void Density::kick(const Position& x, double scale, Position& momentum) const {
  const double a = options_.separation;
  const double precision = options_.target == Target::funnel ? std::exp(-x[0]) : 1;
  momentum[0] -=
      scale *
      (options_.target == Target::two_modes ? x[0] - a * std::tanh(a * x[0])
       : options_.target == Target::funnel
           ? x[0] / (a * a) + (static_cast<double>(x.size() - 1) - precision * squares_of_the_rest(x)) / 2
           : x[0]);
  for (std::size_t i = 1; i < x.size(); ++i) momentum[i] -= scale * precision * x[i];
}

Position Density::first_position(Noise& noise) const {
  Position x(options_.dimensions);
  for (double& coordinate : x) coordinate = noise.at(options_.start.value_or(Start{0, 1}));
  if (options_.start) return x;
  if (options_.target == Target::two_modes)
    x[0] += noise.uniform() < 0.5 ? -options_.separation : options_.separation;
  if (options_.target != Target::funnel) return x;
  x[0] *= options_.separation;
  for (std::size_t i = 1; i < x.size(); ++i) x[i] *= std::exp(x[0] / 2);
  return x;
}

// The trapezoid rule is exact to rounding for a smooth function under a normal law.
double Density::expectation(const std::function<double(double)>& function) const {
  constexpr int kPoints = 1200;
  constexpr double kSpacing = 0.01;
  double sum = 0;
  for (int i = -kPoints; i <= kPoints; ++i) {
    const double z = kSpacing * i;
    const double a = options_.separation;
    sum += std::exp(-z * z / 2) * (options_.target == Target::two_modes
                                       ? (function(z + a) + function(z - a)) / 2
                                       : function(options_.target == Target::funnel ? a * z : z));
  }
  return sum * kSpacing / std::sqrt(2 * std::numbers::pi);
}

// The other coordinates add half a chi-squared variable to the energy, which is independent of the first
// coordinate.
std::optional<double> Density::moment(std::size_t channel, int power) const {
  if (channel == 0 && (power % 2 == 1 || options_.target == Target::gaussian)) return normal_moment(power);
  if (channel == 0) return expectation([&](double x) { return std::pow(x, power); });
  if (power > 2) return {};
  const double rest = static_cast<double>(options_.dimensions - 1) / 2;
  return expectation([&](double x) { return std::pow(own_energy(x) + rest, power); }) +
         (power == 2 ? rest : 0);
}

std::optional<double> Density::quantile(std::size_t channel, double p) const {
  if (channel != 0 || (options_.target == Target::two_modes && p != 0.5)) return {};
  return normal_quantile_of(p) * (options_.target == Target::funnel ? options_.separation : 1) + 0.0;
}

}  // namespace calibar
