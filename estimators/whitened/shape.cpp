#include "calibar/estimators/whitened/shape.hpp"

#include <algorithm>
#include <cmath>

#include "calibar/estimators/recommended/nonlinear.hpp"
#include "calibar/estimators/whitened/low_frequencies.hpp"

namespace calibar {
namespace {

/// The mean of the third or fourth power of the standardised values.
double standard_moment(const Autocovariance& acov, int power) {
  const double unit = 1 / std::sqrt(acov(0));
  double sum = 0;
  for (const double deviation : acov.deviations()) {
    const double z = deviation * unit;
    sum += z * z * (power == 3 ? z : z * z);
  }
  return sum / real(acov.series_length());
}

}  // namespace

Pilot::Pilot(const Autocovariance& acov)
    : fit(fit_autoregression(acov, std::log(real(acov.series_length())))),
      variance(acov(0)),
      tau_int(fit.long_run_variance() / (2 * variance)),
      n_eff(real(acov.series_length()) / std::max(1.0, 2 * tau_int)) {
  const double third = standard_moment(acov, 3);
  skewness = third / std::sqrt(n_eff);
  // Kurtosis - skewness^2 - 1 is 0 for two values, and 2 for a Gaussian (Pearson 1916).
  tail = square(skewness) * std::clamp((standard_moment(acov, 4) - square(third) - 1) / 2, 0.0, 1.0);
}

Shape shape_of(const Statistic& statistic, const Pilot& linearised) {
  Shape shape{linearised.tau_int, linearised.tail, linearised.skewness};
  const std::vector<double> slopes = statistic.gradient();
  for (std::size_t i = 0; slopes.size() > 1 && i < slopes.size(); ++i) {
    const Autocovariance acov(statistic.terms()[statistic.term_indices()[i]].values);
    if (!std::isnormal(acov(0))) continue;
    const Pilot term(acov);
    shape.slowest_tau_int = std::max(shape.slowest_tau_int, term.tau_int);
    const double tail = term.tail * std::min(1.3, square(slopes[i]) * term.variance / linearised.variance);
    // A variance's squares are its linearised series, and rounding must not decide between the two.
    if (tail <= shape.tail + 1e-9) continue;
    shape.tail = tail;
    shape.skewness = std::copysign(std::sqrt(tail), slopes[i] * term.skewness);
  }
  shape.tail = std::min(shape.tail, 1.0);
  return shape;
}

double curvature_bias(const Statistic& statistic, std::size_t count) {
  std::vector<std::vector<double>> draws;
  for (const std::size_t index : statistic.term_indices())
    draws.push_back(slow_cosines(centred(statistic.terms()[index].values), count));
  constexpr double kStep = 0.25;  // this share of a draw keeps a root or a logarithm inside its domain
  const Change change = change_of(statistic);
  const std::size_t found = draws.front().size();
  std::vector<double> shift(draws.size());
  double bias = 0;
  for (std::size_t j = 0; j < found; ++j) {
    double both = 0;
    for (const double step : {kStep, -kStep}) {
      for (std::size_t i = 0; i < draws.size(); ++i)
        shift[i] = step * draws[i][j] / std::sqrt(real(statistic.size()));
      both += change(shift);
    }
    bias += both / (2 * square(kStep) * real(found));
  }
  return bias;
}

}  // namespace calibar
