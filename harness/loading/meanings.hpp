// What users say that their columns are: periodic, complex, or the stuff of weights.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "calibar/harness/analyze.hpp"
#include "calibar/harness/base/text.hpp"

namespace calibar {

Strings names_of(const DataRun& run);

/// By name, or by number from 1. Throws if there is none.
std::size_t find_column(const Strings& names, const std::string& wanted, const Place& file);

/// The columns that a list of names or numbers stands for. A complex column stands for both of its parts.
std::vector<std::size_t> find_columns(const Strings& names, const Strings& wanted, const Place& file);

/// Gives the runs of one ensemble the periods that the options state, and calls the parts of each complex
/// number NAME.re and NAME.im.
void give_meanings(std::vector<DataRun>& runs, const AnalyzeOptions& options);

/// The weight of each row, or its logarithm, from some columns.
struct Weights {
  /// As the user wrote it.
  std::string text;
  /// The columns that it reads, and the mean of its formula of those. A plain column has no such mean.
  std::vector<std::size_t> channels = {};
  Observable mean = {};
  bool logarithm = false;
  /// Whether the formula is just the name of a column.
  bool is_column = false;

  /// `columns` holds those that it reads. Throws for a weight that is negative or too large for a double.
  [[nodiscard]] std::vector<double> of(std::span<const std::span<const double>> columns) const;
};

/// Its channels are positions in `names`.
std::optional<Weights> weights_for(const Strings& names, const AnalyzeOptions& options, const Place& file);

/// If the values look like an angle that is wrapped round, its period as a user would write it; else nothing.
std::optional<std::string> likely_period(std::span<const double> values);

}  // namespace calibar
