// What a study needs of fits, beside the fit itself.
#pragma once

#include "calibar/estimators/fit.hpp"

namespace calibar {

/// As the estimator, but the parameters of a fit get the error that they would have if its points were
/// independent. That is the usual recipe, and is here to be scored.
DerivedEstimator with_independent_points(const DerivedEstimator& estimator);

/// Throws what `fit` would for these options, and for data of so many values.
void check_fit(std::span<const double> x, std::size_t values, const FitOptions& options);

/// The parameters with which the model goes through these exact values, if the search finds any.
std::optional<std::vector<double>> exact_parameters(const FitModel& model, std::span<const double> values,
                                                    std::span<const double> start);

}  // namespace calibar
