// What a study needs to score a whole analysis: a stopping rule for it, and a region for its covariance.
#pragma once

#include "calibar/estimators/derived.hpp"

namespace calibar {

/// Everything from the rows of the ensembles to the error bars.
using EnsembleAnalysis = std::function<DerivedEstimate(const std::vector<Ensemble>&, const Request&)>;

/// As `with_stopping`: all runs grow together, until every value that fluctuates has enough for the target.
/// The length that was used is that of the longest ensemble.
DerivedEstimate stopped_at_target(const EnsembleAnalysis& analysis, const std::vector<Ensemble>& ensembles,
                                  std::size_t first_look, const Request& request);

/// The covariance and the region of answers that rest on different ensembles.
DerivedEstimate as_independent(std::vector<Estimate> answers, const Request& request);

/// The region that goes with a covariance which somebody else has computed for these values.
Region region_from(const std::vector<double>& values, const std::vector<std::vector<double>>& covariance,
                   double degrees_of_freedom, const std::vector<double>& levels);

}  // namespace calibar
