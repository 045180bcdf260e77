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
  /// The search ends when the step that is left is shorter than this, in units of the errors.
  double tolerance = 1e-3;
  /// It is called before each call of the model.
  std::function<void()> stop_if_asked = [] {};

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
  /// The steps of the differences that gave the Jacobian.
  Eigen::VectorXd steps = {};
};

/// It takes the parameters of `start`, and its steps if it has any.
Minimum minimise(const LeastSquares& problem, const Eigen::VectorXd& data, const Minimum& start);

/// The positions of the parameters that the data leave open: the sum of squares does not depend on them, or
/// hardly rises within what would be their error.
std::vector<Eigen::Index> open_parameters(const LeastSquares& problem, const Eigen::VectorXd& data,
                                          const Minimum& minimum);

/// A minimum, ready to be found again for other data.
class MovingMinimum {
 public:
  MovingMinimum(LeastSquares problem, Eigen::VectorXd data, Minimum minimum);

  /// The slope of each parameter, as a row, in each value of the data. It is empty if the point is no
  /// minimum.
  [[nodiscard]] const Eigen::MatrixXd& slopes() const { return slopes_; }
  /// The parameters for these data, or NaN.
  [[nodiscard]] Eigen::VectorXd at(const Eigen::VectorXd& data) const;

 private:
  LeastSquares problem_;
  Eigen::VectorXd data_;
  Minimum minimum_;
  /// The inverse Hessian is `newton_` times the transpose of `axes_`.
  Eigen::MatrixXd axes_, newton_, slopes_;
};

}  // namespace calibar
