// What users say that their columns are: periodic, complex, or the stuff of weights.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "calibar/estimators/observables/formula.hpp"
#include "calibar/harness/analyze.hpp"
#include "calibar/harness/base/text.hpp"

namespace calibar {

Strings names_of(const DataRun& run);

/// By name, or by number from 1. Throws if there is none.
std::size_t find_column(const Strings& names, const std::string& wanted, const Place& file);

/// The columns that a list of names or numbers stands for. A complex column stands for both of its parts.
std::vector<std::size_t> find_columns(const Strings& names, const Strings& wanted, const Place& file);

/// The runs with the periods that the options give, and with the parts of each complex number called NAME.re
/// and NAME.im.
std::vector<DataRun> with_meanings(std::vector<DataRun> runs, const AnalyzeOptions& options);

/// The weight of each row, or its logarithm, from some columns.
struct Weights {
  /// As the user wrote it.
  std::string text;
  RowFormula formula;
  bool logarithm = false;
  /// Whether the formula is just the name of a column.
  bool is_column = false;

  /// The series holds the formula's channels. Throws for a weight that is negative or too large for a double.
  [[nodiscard]] std::vector<double> of(const Series& series) const;
};

/// The formula's channels are positions in `names`.
std::optional<Weights> weights_for(const Strings& names, const AnalyzeOptions& options, const Place& file);

/// If the values look like an angle that is wrapped round, its period as a user would write it; else nothing.
std::optional<std::string> likely_period(std::span<const double> values);

}  // namespace calibar
