// Smooth observables of spin models.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/observables.hpp"

namespace calibar {
namespace {

struct Magnitudes {
  std::vector<double> deviations;
  double mean;

  explicit Magnitudes(Values x) : deviations(x.begin(), x.end()) {
    for (double& value : deviations) value = std::abs(value);
    mean = mean_of(deviations);
    for (double& value : deviations) value -= mean;
  }
};

}  // namespace

Observable absolute_mean_observable(std::size_t channel) {
  return {.channels = {channel}, .bind = [=](Terms& terms) -> FunctionOfMeans {
            Magnitudes magnitudes(terms.series()[channel]);
            return {{terms.add(std::move(magnitudes.deviations))},
                    [](Values d) { return d[0]; },
                    magnitudes.mean};
          }};
}

Observable absolute_variance_observable(std::size_t channel) {
  return {.channels = {channel}, .bind = [=](Terms& terms) -> FunctionOfMeans {
            const Magnitudes magnitudes(terms.series()[channel]);
            std::vector<double> squares = magnitudes.deviations;
            for (double& value : squares) value *= value;
            return {{terms.add(magnitudes.deviations), terms.add(std::move(squares))},
                    [](Values d) { return d[1] - square(d[0]); }};
          }};
}

Observable transformed_observable(Observable observable, std::function<double(double)> function) {
  observable.bind = [inner = observable.bind, function = std::move(function)](Terms& terms) {
    FunctionOfMeans form = inner(terms);
    // A change far below the offset would be rounded away if the two were added first.
    constexpr double kTiny = 1e-6;
    const double offset = form.offset;
    const double step = 10 * kTiny * std::abs(offset);
    const double slope = (function(offset + step) - function(offset - step)) / (2 * step);
    form.offset = std::isfinite(slope) ? function(offset) : 0;
    form.function = [=, of_means = form.function, base = form.offset](Values d) {
      const double change = of_means(d);
      return std::abs(change) < kTiny * std::abs(offset) && std::isfinite(slope)
                 ? slope * change
                 : function(offset + change) - base;
    };
    return form;
  };
  return observable;
}

Observable correlation_length_observable(std::size_t m_channel, std::size_t mk2_channel, std::size_t size) {
  const auto bind = [=](Terms& terms) -> FunctionOfMeans {
    std::vector<std::size_t> indices = terms.powers(m_channel, 2);
    indices.push_back(terms.powers(mk2_channel, 1).front());
    return {indices, [m = terms.centre(m_channel), mk2 = terms.centre(mk2_channel), size](Values d) {
              return std::sqrt((square(m) + 2 * m * d[0] + d[1]) / (mk2 + d[2]) - 1) /
                     (2 * std::sin(std::numbers::pi / real(size)));
            }};
  };
  return {.channels = {m_channel, mk2_channel},
          .bind = bind,
          .undefined = "mean(m^2) is below mean(mk2), so there is no correlation length"};
}

}  // namespace calibar
