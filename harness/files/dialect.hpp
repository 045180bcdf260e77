// How the rows of a delimited table are laid out, worked out from its first rows.
#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "calibar/harness/files/formats.hpp"

namespace calibar {

/// What a column holds. Dates stand for any text that starts like a number.
enum class Content { numbers, words, dates, nothing };

struct Dialect {
  char separator = ' ';
  char decimal = '.';
  /// Whether 1,234 is a whole number with a mark for thousands.
  bool grouped = false;
  /// The word that starts every row, if one does.
  std::string prefix = {};
  /// One for each field of a row.
  std::vector<Content> columns = {};
  /// The fields that hold complex numbers.
  std::vector<std::size_t> complex = {};

  /// The number in a field. For a complex number, it is the real part.
  [[nodiscard]] std::optional<double> number(std::string_view field) const {
    if (const auto plain = number_in(field, decimal)) return plain;
    const auto parts = complex_in(field);
    return parts ? parts->first : grouped_number_in(field, decimal, grouped);
  }
};

/// A table that starts at a line.
struct Opening {
  Dialect dialect;
  /// For each column, the numbers in its first rows, up to any break.
  std::vector<std::vector<double>> values;
  /// For each column, whether it is text that says one of a few things.
  std::vector<bool> has_labels;
  /// The average size of a row.
  std::size_t row_bytes = 0;
  /// Why the rows can be read in two ways.
  std::string flaw = {};
  Strings notes = {};
  /// The words that a tenth of the rows or more have in one column.
  std::set<std::string, std::less<>> usual_words = {};
  /// Whether `values` reach to the end of the table.
  bool is_whole = true;
};

/// Nothing if no table starts at `first`, whose text must not be the reader's own. `above` is the line of
/// text above it.
std::optional<Opening> opening_at(const Line& first, std::string_view above, TextFile& file);

}  // namespace calibar
