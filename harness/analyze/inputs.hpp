// The series that `analyze` works on: which columns the observables need, read from every file.
#pragma once

#include <string>
#include <vector>

#include "calibar/harness/analyze/analysis.hpp"
#include "calibar/harness/catalogue/lookup.hpp"

namespace calibar {

/// One observable on one column, or on the columns that it names.
struct Subject {
  std::string column;
  std::string label;
  Observable observable;
  /// For each of the observable's channels, a column of the first file; nothing for a channel it does not
  /// read.
  std::vector<std::optional<std::size_t>> columns;
  /// The channel of the weights.
  std::optional<std::size_t> weights = {};
  /// Whether it was not asked for by name, and only counts the steps.
  bool is_index = false;
};

struct Inputs {
  std::vector<Subject> subjects;
  /// By run, then by column of the first file.
  std::vector<Run> runs;
  /// For each run: its file, and its column if columns are runs.
  Strings names;
  Strings warnings;
};

Inputs read_inputs(const AnalyzeArguments& arguments, const Catalogue& catalogue);

}  // namespace calibar
