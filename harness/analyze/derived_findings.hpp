// From a derived result to the findings about it.
#pragma once

#include "calibar/harness/analyze/analysis.hpp"
#include "calibar/harness/analyze/methods.hpp"
#include "calibar/harness/analyze/vectors.hpp"

namespace calibar {

/// The ensembles that derived results come from.
struct EnsembleSources {
  std::vector<NamedEnsemble> ensembles = {};
  /// What is read of each. Those that exchange replicas have one name here.
  std::vector<Ensemble> rows = {};

  /// The estimators that can work on all that is read.
  [[nodiscard]] std::vector<NamedMethod> methods_on_all(const std::string& label,
                                                        const std::vector<NamedMethod>& methods) const;

  /// Adds a finding for each value of a result, and one for them together.
  DerivedEstimate add_findings(const Derived& result, const Strings& names, const std::string& label,
                               const NamedMethod& named, const Request& request, Analysis& analysis) const;
};

/// Throws if a run has the values of another.
void refuse_copies(const EnsembleSources& sources);

/// The same runs, with just the channels at these positions.
Ensemble with_channels(Ensemble ensemble, const std::vector<std::size_t>& positions);

}  // namespace calibar
