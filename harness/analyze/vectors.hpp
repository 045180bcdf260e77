// The ensembles and the vectors in a user's runs.
#pragma once

#include "calibar/estimators/derived/formula_syntax.hpp"
#include "calibar/harness/analyze.hpp"
#include "calibar/harness/base/text.hpp"

namespace calibar {

/// It refers to the caller's data.
struct NamedEnsemble {
  /// Its channels are the columns of its first run, with the names that `--vector` gives them. A column of
  /// text has no name here.
  EnsembleLayout layout;
  std::vector<const DataRun*> runs = {};
  /// Whether each channel is a measured quantity, and no counter.
  std::vector<bool> is_quantity = {};

  /// Those channels of each run, without the burn-in. Throws for a gap. The first so many are `energies`,
  /// which may be +infinity.
  [[nodiscard]] Ensemble rows(const std::vector<std::size_t>& channels, const Skip& skip,
                              std::size_t energies = 0) const;
};

/// In the order of their first runs. `notes` gets what was made of the columns.
std::vector<NamedEnsemble> ensembles_in(const std::vector<DataRun>& runs, const AnalyzeOptions& options,
                                        Strings& notes);

/// A column, or the components of a vector.
std::vector<std::size_t> channels_of_quantity(const NamedEnsemble& ensemble, const std::string& name);

/// The vectors and the other quantities whose means are given if no formula is.
Strings quantities_in(const std::vector<NamedEnsemble>& ensembles, const AnalyzeOptions& options);

}  // namespace calibar
