// A model fitted to the values of a user's formula.
#pragma once

#include "calibar/harness/analyze/fit_figures.hpp"
#include "calibar/harness/analyze/methods.hpp"
#include "calibar/harness/catalogue/fits.hpp"

namespace calibar {

/// `data` are the values of the formula.
FitProblem fit_problem(const FitTexts& texts, const WholeFormula& formula, const Derived& data,
                       Monitor& monitor);

/// The covariance for diagonal weights from the errors that this estimate has of the data.
void weight_by_errors(const DerivedEstimate& of_data, FitOptions& options);

/// The estimator that goes with a fit unless another is named. The textbook recipe takes its errors from its
/// bins.
std::string usual_estimator_for(FitWeights weights, std::size_t bin_length);

}  // namespace calibar
