// The series that `analyze` works on: which columns the observables need, taken from every run.
#pragma once

#include <string>
#include <vector>

#include "calibar/harness/analyze/analysis.hpp"
#include "calibar/harness/analyze/meanings.hpp"
#include "calibar/harness/catalogue/lookup.hpp"

namespace calibar {

/// A quantity that is to get an error bar: one observable on one column, or on the columns that it names.
struct Measurand {
  std::string column;
  std::string label;
  Observable observable;
  /// For each of the observable's channels, a column of the first run; nothing for a channel it does not
  /// read.
  std::vector<std::optional<std::size_t>> columns;
  /// Its formula's channels are columns of the first run. Column i is the channel `first_of_weights` + i.
  std::optional<Weights> weights = {};
  std::size_t first_of_weights = 0;
  /// The channels that are measured only on some rows. If the means of a formula need different rows, each
  /// has another channel that marks them.
  std::map<std::size_t, std::optional<std::size_t>> sparse = {};
  /// A counter that was asked for by name is a quantity.
  ColumnRole role = ColumnRole::quantity;
  /// Of its first channel, if that lives on a circle and the observable is not a formula, which is computed
  /// as written.
  std::optional<Period> period = {};
  bool is_mean = false;
  bool is_formula = false;
};

struct Inputs {
  std::vector<Measurand> measurands;
  /// By run, then by column of the first run. They refer to the caller's data.
  std::vector<std::vector<const DataColumn*>> runs;
  /// For each run: its file, and its column if columns are runs.
  Strings names;
  Strings warnings;
  /// What was left out, and what the user may want to do differently.
  Strings notes = {};
};

/// Throws unless the column holds so many numbers, which for weights must not be negative.
void check_values(const DataColumn& column, std::size_t rows, bool are_weights, const Place& run);

/// If the caller has not said it, the column's name and values decide.
ColumnRole role_of(const DataRun& run, std::size_t index);

/// The runs have got their meanings.
Inputs inputs_of(const std::vector<DataRun>& runs, const AnalyzeOptions& options, const Catalogue& catalogue);

/// Which columns of `run` the analysis will read, so that a file's other columns need not be kept. Neither
/// run needs its values.
std::vector<std::size_t> columns_needed(const DataRun& run, const DataRun& first_run,
                                        const AnalyzeOptions& options, const Catalogue& catalogue);

}  // namespace calibar
