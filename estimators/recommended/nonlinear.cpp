#include "calibar/estimators/recommended/nonlinear.hpp"

#include <cmath>

namespace calibar {

Change change_of(const Statistic& statistic) {
  return [&statistic](Values own) {
    std::vector<double> shift(statistic.terms().size());
    for (std::size_t i = 0; i < own.size(); ++i) shift[statistic.term_indices()[i]] = own[i];
    return statistic.change(shift);
  };
}

double curvature_bias(const Change& change, const std::vector<std::vector<double>>& draws, double n) {
  constexpr double kStep = 0.25;  // of a draw, which keeps a root or a logarithm inside its domain
  const std::size_t count = draws.front().size();
  std::vector<double> shift(draws.size());
  double bias = 0;
  for (std::size_t j = 0; j < count; ++j) {
    double both = 0;
    for (const double step : {kStep, -kStep}) {
      for (std::size_t i = 0; i < draws.size(); ++i) shift[i] = step * draws[i][j] / std::sqrt(n);
      both += change(shift);
    }
    bias += both / (2 * square(kStep) * real(count));
  }
  return bias;
}

Interval skewed_interval(double centre, double error, double reach, double growth) {
  // Past one e-fold the growth is guesswork, and it is continued as a straight line.
  const auto arm = [&](double t) {
    const double exponent = growth * t;
    return growth == 0 ? t : (exponent < 1 ? std::expm1(exponent) : std::exp(1.0) * exponent - 1) / growth;
  };
  return {centre + error * arm(-reach), centre + error * arm(reach)};
}

}  // namespace calibar
