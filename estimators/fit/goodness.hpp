// The test of a fitted model.
#pragma once

#include "calibar/estimators/fit/fluctuations.hpp"
#include "calibar/estimators/fit/least_squares.hpp"

namespace calibar {

/// The chance of residuals as large as these data leave, if the model is true. `start` is near the minimum.
double goodness_of_fit(const FitModel& model, const Eigen::VectorXd& values, const DataErrors& data,
                       const Minimum& start);

}  // namespace calibar
