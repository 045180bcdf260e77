// The observables made of one channel's first four moments. d[k - 1] is the mean of (x - centre)^k.
#include <algorithm>
#include <cmath>

#include "calibar/estimators/estimate.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/observable.hpp"

namespace calibar {
namespace {

/// A second moment this far below the terms that cancelled to make it is rounding error: it is zero.
constexpr double kCancelled = 1e-12;

double variance_of(Values d) { return d[1] - d[0] * d[0]; }

double kurtosis_of(Values d) {
  const double variance = variance_of(d);
  if (variance <= kCancelled * d[1]) return kNoValue;
  return (d[3] - 4 * d[0] * d[2] + 6 * square(d[0]) * d[1] - 3 * square(square(d[0]))) / square(variance);
}

/// The Binder ratio minus one, which is Var(x^2) / mean(x^2)^2.
double binder_excess(Values d, double centre) {
  const double mean_square = square(centre) + 2 * centre * d[0] + d[1];
  if (mean_square <= kCancelled * (square(centre) + d[1])) return kNoValue;
  const double variance_of_square =
      4 * square(centre) * variance_of(d) + 4 * centre * (d[2] - d[0] * d[1]) + d[3] - square(d[1]);
  return variance_of_square / square(mean_square);
}

}  // namespace

Observable mean_observable(std::size_t channel) {
  return {.channels = {channel}, .bind = [=](Terms& terms) -> FunctionOfMeans {
            return {terms.powers(channel, 1), [](Values d) { return d[0]; }, terms.centre(channel)};
          }};
}

Observable variance_observable(std::size_t channel) {
  return {.channels = {channel}, .bind = [=](Terms& terms) -> FunctionOfMeans {
            return {terms.powers(channel, 2), variance_of};
          }};
}

Observable binder_observable(std::size_t channel) {
  return {.channels = {channel}, .bind = [=](Terms& terms) -> FunctionOfMeans {
            // Where |x| is constant, the ratio is 1 on every resample, and all else would be rounding error.
            const Values x = terms.series()[channel];
            if (x[0] != 0 &&
                std::ranges::all_of(x, [&](double value) { return std::abs(value) == std::abs(x[0]); }))
              return {terms.powers(channel, 1), [](Values) { return 0.0; }, 1};
            return {terms.powers(channel, 4),
                    [centre = terms.centre(channel)](Values d) { return binder_excess(d, centre); }, 1};
          }};
}

Observable kurtosis_observable(std::size_t channel) {
  return {.channels = {channel}, .bind = [=](Terms& terms) -> FunctionOfMeans {
            return {terms.powers(channel, 4), kurtosis_of};
          }};
}

}  // namespace calibar
