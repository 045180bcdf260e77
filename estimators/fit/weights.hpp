// The weights of a fit.
#pragma once

#include "calibar/estimators/fit.hpp"
#include "calibar/estimators/fit/fluctuations.hpp"

namespace calibar {

struct Weighting {
  /// It has the warnings, or says why there are no weights.
  Estimate remarks = {};
  /// The sum of squares is the squared length of this matrix times the residuals, each over its error.
  Eigen::MatrixXd whitening = {};
  /// Means that are added to the data before the fit, and the position of the value that each is added to.
  std::vector<Derived> corrections = {};
  std::vector<std::size_t> corrected = {};
};

/// `given` is the covariance for that kind of weights, in units of the errors.
Weighting weights_for(const DataErrors& data, const FitOptions& options, const Eigen::MatrixXd& given);

}  // namespace calibar
