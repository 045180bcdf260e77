// The error bar of each value of a derived result, from an estimator on each of its ensembles in turn.
#pragma once

#include <vector>

#include "calibar/estimators/derived/program.hpp"

namespace calibar {

/// What one ensemble adds to the error of one value.
struct Contribution {
  std::size_t ensemble;
  Estimate answer = {};
};

/// Why a value can have no error bar, whatever the estimator; otherwise the ensembles that it changes with.
struct Dependence {
  Estimate point;
  std::vector<Contribution> contributions = {};

  Dependence(const StepOutput& value, const EnsembleList& ensembles);
};

struct FirstOrder {
  Derived result;
  EnsembleList ensembles;
  /// Without what concerns the values together.
  DerivedEstimate estimate;
  /// For each value, what each ensemble adds to its error.
  std::vector<std::vector<Contribution>> contributions;
  std::function<void()> stop_if_asked;

  FirstOrder(Derived of, const Estimator& estimator, const Request& request);
};

/// An answer for each value, with the names of the ensembles, and with shares of zero.
DerivedEstimate blank_estimate(const Derived& result, const EnsembleList& ensembles);

/// Adds the warnings of one ensemble to an answer, and its name if there are several. It causes this share of
/// the variance.
void add_warnings_of(const EnsembleList& ensembles, std::size_t index, double share, Estimate own,
                     Estimate& answer);

}  // namespace calibar
