// Columns of numbers from a user's file, whatever wrote it. docs/analyze.md lists the forms and limits.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "calibar/harness/base/text.hpp"
#include "calibar/harness/error.hpp"

namespace calibar {

inline constexpr std::size_t kMostColumns = 100'000;
inline constexpr std::size_t kLongestLine = 4 << 20;

struct Column {
  /// Its number from 1, if the file gives no name.
  std::string name;
  /// False for text, dates and row names.
  bool numeric = true;
  /// Empty unless the column was chosen.
  std::vector<double> values = {};
};

struct Table {
  std::vector<Column> columns;
  /// Everything that was left out or had to be decided, as sentences.
  Strings notes = {};
  /// The column that counts steps or time, and what is wrong with its steps.
  std::optional<std::size_t> index_column = {};
  Strings warnings = {};
};

struct ReadOptions {
  /// Given the columns, still without values, says which to read.
  std::function<std::vector<std::size_t>(const std::vector<Column>&)> choose = numeric_columns;
  /// For a file that does not show them: ' ' stands for any run of blanks.
  std::optional<char> separator = {};
  std::optional<char> decimal = {};
  /// In a LAMMPS log, from 1; otherwise the longest.
  std::optional<std::size_t> table = {};
  /// In an .npy array; otherwise the longer axis.
  std::optional<std::size_t> time_axis = {};
  /// If the size of the input is known, the columns are allocated once.
  std::size_t expected_bytes = 0;

  static std::vector<std::size_t> numeric_columns(const std::vector<Column>& columns);
};

/// Fills a buffer, and returns how many bytes it put there: fewer than asked only at the end.
using Source = std::function<std::size_t(char* into, std::size_t size)>;

/// Throws Error, with line and column, for anything in a chosen column that is not plainly a finite number.
/// `name` is for messages.
Table read_table(const Source& source, const std::string& name, const ReadOptions& options = {});

/// "-" is standard input.
Table read_table(const std::string& file, const ReadOptions& options = {});

Source source_of(std::string_view bytes);

}  // namespace calibar
