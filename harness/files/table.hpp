// A table of numbers from a user's file, whatever wrote it.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "calibar/harness/base/text.hpp"
#include "calibar/harness/data.hpp"
#include "calibar/harness/error.hpp"

namespace calibar {

inline constexpr std::size_t kMostColumns = 100'000;
/// The message about a gap ends so if the field says +infinity.
inline constexpr std::string_view kInfiniteGap = " is not a finite number, but infinite";

struct Column {
  /// Its number from 1, if the file gives no name.
  std::string name;
  ColumnRole role = ColumnRole::unknown;
  /// Empty if the column was not asked for. A gap is NaN, or infinite if something else stands there. For
  /// text, each value is a position in `labels`.
  std::vector<double> values = {};
  /// What the rows of a text column say, if that is one of a few things.
  Strings labels = {};
  std::optional<Period> period = {};
  /// What is wrong in each row that has a gap. At least the first thousand gaps have an entry, however many
  /// infinities come before.
  std::map<std::size_t, std::string> gaps = {};
};

struct Table {
  std::vector<Column> columns = {};
  std::size_t rows = 0;
  /// Whether the file names the columns.
  bool named = false;
  /// Pairs of a row and its line in the file. The rows between two pairs stand on the lines that follow. An
  /// array has none.
  std::vector<std::pair<std::size_t, std::size_t>> line_marks = {};
  /// The rows above which the header came again. A step that starts anew there is a restart of the same
  /// simulation.
  std::vector<std::size_t> restarts = {};
  /// Whether the first column is known to number the rows within each frame.
  bool in_frames = false;
  /// Whether it was found by its layout alone, and not by the reader of a program or by a declaration.
  bool by_layout = false;
  /// Whether the rows are the steps of a minimisation, and so no sample.
  bool minimises = false;
  std::size_t lines_per_row = 1;

  /// Tables of one family are read together. Those of one set within it are runs of the same quantities, and
  /// different sets hold different quantities.
  std::size_t family = 0;
  std::string set = {};
  /// Whether the set is known only by its position in the file, or by a label in its rows.
  enum class SetOrigin { other, position, label } set_origin = SetOrigin::other;
  /// Which run it is, such as "chain 2".
  std::string run = {};

  /// What was left out of this table or decided about it, as sentences.
  Strings notes = {};
  /// What is wrong with its steps.
  Warnings warnings = {};
  /// Why it cannot be used. This is an error only if the table is taken.
  std::string flaw = {};
  /// Why it may not be what it seems. It is then not taken unless it is asked for.
  std::string doubt = {};
  /// The subtitle of an xvg file.
  std::string subtitle = {};

  /// Counts one more row, which stands on this line.
  void count_row(std::size_t line) {
    if (line_marks.empty() || line_marks.back().second + rows - line_marks.back().first != line)
      line_marks.emplace_back(rows, line);
    ++rows;
  }

  /// Zero in an array.
  [[nodiscard]] std::size_t line_of(std::size_t row) const;
  /// "line 12", or in an array "row 12".
  [[nodiscard]] std::string place_of(std::size_t row) const;
  [[nodiscard]] Strings names() const;
  /// Records what is wrong with a field in the row that comes next, and returns the NaN that stands for it.
  double gap(std::size_t column, const Place& place, const std::string& what);
  /// Appends some rows of a table that has the same columns, or takes its columns if this one has none.
  void append(const Table& other, std::size_t first, std::size_t count);
};

/// Columns called 1, 2, 3 and so on. Throws if they are too many.
std::vector<Column> numbered_columns(std::size_t count, const Place& place);

/// Calls a complex column NAME.re, and adds NAME.im after all the others, so that those keep their numbers.
void add_imaginary_part(std::vector<Column>& columns, std::size_t index);

/// Whether two lists of values lie so far apart, beside their own spread, that they cannot be of one
/// quantity.
bool plainly_different(std::span<const double> some, std::span<const double> others);

}  // namespace calibar
