// What a user has asked of some ensembles, bound to their columns.
#pragma once

#include "calibar/harness/catalogue/analyses.hpp"
#include "calibar/harness/loading/rows.hpp"

namespace calibar {

/// One observable on one ensemble. Estimators work on it directly, so it need not be smooth.
struct SingleValue {
  std::size_t ensemble = 0;
  std::string column;
  /// Its observable is the one that these rows watch. Channel 0 is the column in hand, which a formula calls
  /// x, and channel i + 1 is the ensemble's channel i.
  RowsWanted rows;
  ColumnRole role = ColumnRole::quantity;
  bool is_mean = false, is_formula = false;
};

/// An entry of the catalogue, bound to some of the ensembles.
struct BoundEntry {
  /// Its name, if it is one of calibar's own entries, which may have figures of their own.
  std::string shipped_as;
  Settings settings;
  std::vector<std::size_t> ensembles;
  std::vector<EnsembleSource> sources;
  WholeAnalysis analysis;
  /// Whether each channel that it reads is a series of the same quantity.
  bool pools_channels = false;
};

/// One result. It is either the same single value in each of some ensembles, or the outputs of an analysis.
struct Question {
  std::string label;
  /// The column or the vector that it is for. It is empty if a formula or an analysis names its own.
  std::string quantity = {};
  std::vector<SingleValue> values = {};
  std::optional<BoundEntry> entry = {};
  /// Whether the data of that analysis are a named observable, and not a formula that is computed as written.
  bool is_of_observable = false;

  /// What its figure is called.
  [[nodiscard]] std::string title() const {
    return quantity.empty() ? label : label == "mean" ? quantity : label + " of " + quantity;
  }
};

/// All that the questions of one call follow from.
struct Inquiry {
  const std::vector<UserEnsemble>& ensembles;
  /// The analysis that was asked for, if any.
  const std::optional<Spec>& spec;
  const AnalyzeOptions& options;
  const Catalogue& catalogue;
  /// What each ensemble's `UserColumns` are to know of the call.
  const UserColumns& prototype;
};

std::vector<Question> questions_for(const Inquiry& call);

/// Binds an analysis to one ensemble, whose channels it then pools, or else to all. Throws if it would ignore
/// an option.
BoundEntry bound_entry(const Spec& spec, std::optional<std::size_t> only, const Inquiry& call);

/// The error for a formula or an analysis that could not be bound.
Error refusal_of(const std::string& subject, const std::invalid_argument& error);

/// For each ensemble, the columns that the questions read, but for those of its weights.
std::vector<std::set<std::size_t>> columns_read(const std::vector<Question>& questions,
                                                const std::vector<UserEnsemble>& ensembles,
                                                bool with_counters);

/// What was left out, and what the user may want to do differently.
Strings notes_on(const std::vector<Question>& questions, const std::vector<UserEnsemble>& ensembles,
                 const AnalyzeOptions& options);

}  // namespace calibar
