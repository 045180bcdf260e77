// Eigen's port of MINPACK's search for the least sum of squares, compiled once.
#pragma once

#include <Eigen/Core>
#include <functional>

namespace calibar {

struct SumOfSquares {
  Eigen::Index terms;
  /// The terms before they are squared, at a point.
  std::function<Eigen::VectorXd(const Eigen::VectorXd&)> misfit;
  /// The slopes of those terms. The search ends where one is not finite.
  std::function<Eigen::MatrixXd(const Eigen::VectorXd&)> jacobian;
};

/// After each step `goes_on` is given the point, the misfit there, and whether the search can do no better.
/// The search ends then, or when `goes_on` returns false.
void levenberg_marquardt(
    const SumOfSquares& sum, Eigen::VectorXd point,
    const std::function<bool(const Eigen::VectorXd&, const Eigen::VectorXd&, bool)>& goes_on);

}  // namespace calibar
