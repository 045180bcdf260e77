// Running until the error bar meets a target. practice.hpp declares the rules for a single value.
#pragma once

#include "calibar/estimators/derived.hpp"

namespace calibar {

/// Everything from the rows of the ensembles to the error bars.
using EnsembleAnalysis = std::function<DerivedEstimate(const std::vector<Ensemble>&, const Request&)>;

/// As `with_stopping`: all runs grow together, until every value that fluctuates has enough for the target.
/// The length that was used is that of the longest ensemble.
DerivedEstimate stopped_at_target(const EnsembleAnalysis& analysis, const std::vector<Ensemble>& ensembles,
                                  std::size_t first_look, const Request& request);

}  // namespace calibar
