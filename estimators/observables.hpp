// Observables beyond the four moments of observable.hpp. Public.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "calibar/estimators/observable.hpp"

namespace calibar {

/// This observable is mean(|x|).
Observable absolute_mean_observable(std::size_t channel = 0);
/// This observable is mean(x^2) - mean(|x|)^2.
Observable absolute_variance_observable(std::size_t channel = 0);

/// The mean direction of a variable that is periodic from `low` to `high`: the angle of the mean of its unit
/// vectors.
Observable circular_mean_observable(double low, double high, std::size_t channel = 0);

/// A smooth function of a smooth observable.
Observable transformed_observable(Observable observable, std::function<double(double)> function);

/// sqrt(mean(m^2) / mean(mk2) - 1) / (2 sin(pi / L)), with mk2 the squared magnetisation at the smallest wave
/// vector (Cooper, Freedman & Preston 1982).
Observable correlation_length_observable(std::size_t m_channel, std::size_t mk2_channel, std::size_t size);

/// The quantile is interpolated between order statistics. It is no function of means.
Observable quantile_observable(double p, std::size_t channel = 0);

/// The distance between the two peaks of the channel's histogram, smoothed with a Gaussian of 0.15 standard
/// deviations. It has no value without two clear peaks. Takes the general path.
Observable latent_heat_observable(std::size_t channel);

/// A smooth observable with every mean weighted by a channel, which must not be negative.
Observable weighted_observable(Observable observable, std::size_t weight_channel);

/// A smooth observable under the weights exp(-exponent x energy), where `exponent` is the change of 1/T times
/// the number of sites (Ferrenberg & Swendsen 1988). Warns when few measurements carry the weight.
Observable reweighted_observable(Observable observable, std::size_t energy_channel, double exponent);

/// A user's formula over means, such as `mean(e^2) - mean(e)^2`.
struct Formula {
  /// The expectation of a power of a channel, if that is known.
  using Moment = std::function<std::optional<double>(std::size_t channel, int power)>;

  Observable observable;
  /// Its value on an endless run, if all the moments that it needs are known. It is infinite if one of them
  /// is.
  std::function<std::optional<double>(const Moment&)> truth;
};

/// A channel whose name is not a plain word goes in braces. Throws std::invalid_argument.
Formula parse_formula(std::string_view text, const std::vector<std::string>& channels);

}  // namespace calibar
