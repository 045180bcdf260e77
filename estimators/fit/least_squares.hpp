// The minimum of a weighted sum of squares, and how it moves with the data.
#pragma once

#include <Eigen/Core>

#include "calibar/estimators/fit.hpp"

namespace calibar {

struct LeastSquares {
  FitModel model;
  Eigen::VectorXd errors;
  /// The sum of squares is the squared length of this matrix times the residuals, each over its error.
  Eigen::MatrixXd whitening;

  /// The data less the model, whitened.
  [[nodiscard]] Eigen::VectorXd residuals(const Eigen::VectorXd& data,
                                          const Eigen::VectorXd& parameters) const;
};

struct Minimum {
  Eigen::VectorXd parameters;
  /// Both are whitened.
  Eigen::VectorXd residuals = {};
  Eigen::MatrixXd jacobian = {};
  bool has_converged = false;
};

Minimum minimise(
    const LeastSquares& problem, const Eigen::VectorXd& data, const Eigen::VectorXd& start,
    const std::function<void()>& stop_if_asked = [] {});

/// The positions of the parameters that the data leave open: the sum of squares does not depend on them, or
/// hardly rises within what would be their error.
std::vector<Eigen::Index> open_parameters(const LeastSquares& problem, const Eigen::VectorXd& data,
                                          const Minimum& minimum);

/// The slope of each parameter, as a row, in each value of the data. It is empty if the point is no minimum.
Eigen::MatrixXd slopes_of(const LeastSquares& problem, const Minimum& minimum);

}  // namespace calibar
