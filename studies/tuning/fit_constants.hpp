// The search that fits a method's constants.
#pragma once

#include <fmt/format.h>

#include <cmath>
#include <iostream>
#include <string>
#include <vector>

#include "calibar/estimators/linear_algebra/matrices.hpp"

namespace calibar {

/// Minimises the sum of the squares of `residuals_of`, and prints the constants. It takes damped steps of
/// Gauss and Newton in their logarithms, from the values in the source, for as long as a step gains 1% of the
/// loss. Smaller gains only follow the noise of the trials. `summary_of` gives the line that is printed
/// before each step.
template <typename Constants>
void fit_constants(const std::vector<std::pair<std::string, double Constants::*>>& fitted,
                   const auto& residuals_of, const auto& summary_of) {
  constexpr double kStep = 0.2, kLeastGain = 0.01;
  const Eigen::Index count = std::ssize(fitted);
  const auto moved = [&](Constants constants, const Eigen::VectorXd& logarithms) {
    for (Eigen::Index i = 0; const auto& [name, member] : fitted)
      constants.*member *= std::exp(logarithms[i++]);
    return constants;
  };
  const auto residuals_at = [&](const Constants& constants) -> Eigen::VectorXd {
    const std::vector<double> list = residuals_of(constants);
    return Eigen::Map<const Eigen::VectorXd>(list.data(), std::ssize(list));
  };
  Constants best;
  Eigen::VectorXd residuals = residuals_at(best);
  for (double before = HUGE_VAL; residuals.squaredNorm() < before;) {
    before = residuals.squaredNorm();
    std::cout << fmt::format("loss {:.1f} {}", before, summary_of(best)) << std::flush;
    const Constants start = best;
    Eigen::MatrixXd slopes(residuals.size(), count);
    for (Eigen::Index i = 0; i < count; ++i)
      slopes.col(i) =
          (residuals_at(moved(start, kStep * Eigen::VectorXd::Unit(count, i))) - residuals) / kStep;
    const Eigen::VectorXd downhill = -slopes.transpose() * residuals;
    for (const double damping : {3, 30, 300}) {
      const Eigen::MatrixXd curvature =
          column_products(slopes) + damping * Eigen::MatrixXd::Identity(count, count);
      const Constants tried = moved(start, symmetric_inverse(curvature) * downhill);
      const Eigen::VectorXd own = residuals_at(tried);
      if (!(own.squaredNorm() < (1 - kLeastGain) * before)) continue;
      residuals = own;
      best = tried;
      break;
    }
  }
  for (const auto& [name, member] : fitted) std::cout << fmt::format("{} = {:.2g}\n", name, best.*member);
}

}  // namespace calibar
