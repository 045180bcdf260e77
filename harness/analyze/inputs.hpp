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
};

struct Inputs {
  std::vector<Subject> subjects;
  /// By file, then by column of the first file.
  std::vector<Run> runs;
};

Inputs read_inputs(const AnalyzeArguments& arguments, const Catalogue& catalogue);

}  // namespace calibar
