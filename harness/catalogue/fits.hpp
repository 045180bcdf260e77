// A fit as the command and a study file describe it.
#pragma once

#include "calibar/estimators/formula/model_formula.hpp"
#include "calibar/harness/catalogue/analyses.hpp"

namespace calibar {

/// The names of the weights that a user can ask for, in the order of `FitWeights`.
inline Strings fit_weight_names() { return {"cross-fitted", "diagonal", "full", "binned"}; }

/// Throws std::invalid_argument for any other name.
FitWeights fit_weights_called(const std::string& name);

/// Only a study can ask for these.
inline constexpr const char* kExactWeights = "exact";

/// The covariance for diagonal weights from the errors that this estimate has of the data.
void weight_by_errors(const DerivedEstimate& of_data, FitOptions& options);

/// The estimator that goes with a fit unless another is named. The textbook recipe takes its errors from its
/// bins.
std::string usual_estimator_for(FitWeights weights, std::size_t bin_length);

/// The keys of the analysis `fit`, bound to some ensembles. It throws std::invalid_argument.
struct FormulaFit {
  FormulaFit(const Settings& settings, const std::vector<EnsembleSource>& ensembles);

  /// Diagonal weights come from the errors of the estimator that a user has named first.
  [[nodiscard]] FitOptions options_for(const Derived& values) const;

  std::shared_ptr<const WholeFormula> data;
  std::vector<ModelPoint> points;
  ModelFormula model;
  /// The position of each value. It is empty unless all have one.
  std::vector<double> x;
  FitOptions options;
  std::function<DerivedEstimate(const Derived&)> errors_of;
};

}  // namespace calibar
