// The rows of one table, taken line by line.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "calibar/harness/files/dialect.hpp"

namespace calibar {

class Rows {
 public:
  enum class Fit {
    row,          ///< Every field is what its column holds, or a gap.
    damaged,      ///< It would be a row but for a field that is no number.
    other_width,  ///< It is numbers alone, but not as many as there are columns.
    summary,      ///< It is an average, a total or the like.
    none,
  };

  /// `opening` describes the first rows, if they have been looked at.
  Rows(Table table, Opening opening, TextFile& file);
  /// For a table of numbers alone, with these names.
  Rows(const Strings& names, char separator, TextFile& file);

  /// The quick way for the usual row. It does nothing and returns false if the line needs `fit` and `add`.
  bool add_plain(const Line& line) {
    if (!plain_ || !line.ended) return false;
    const auto last_field = read_plain_row(line.text, dialect_.separator, dialect_.decimal, wanted_, values_);
    if (last_field) keep(*last_field, line.number);
    return last_field.has_value();
  }

  /// Splits the line into `fields`, which refer to its text.
  Fit fit(std::string_view text);
  [[nodiscard]] const Fields& fields() const { return fields_; }
  /// Adds the fields as a row; or leaves the line out, if it is the last of its file and was cut short.
  void add(const Line& line);
  /// Whether the fields are those of a last line that stops too soon.
  [[nodiscard]] bool half_written(const Line& line) const;

  /// The latest values of the column that counts the steps; none if there is no such column.
  [[nodiscard]] std::span<const double> recent_steps() const;
  /// The step in the fields.
  [[nodiscard]] std::optional<double> step() const { return dialect_.number(fields_.at(counter_)); }
  /// Whether each number in the fields lies near those of its column.
  [[nodiscard]] bool resembles_fields() const;
  /// Whether the fields have a number where the table has text.
  [[nodiscard]] bool has_number_for_text() const;
  /// A sample of the numbers in each column.
  [[nodiscard]] const std::vector<std::vector<double>>& samples() const { return samples_; }
  /// Whether some column of these rows cannot be the same quantity as here.
  [[nodiscard]] bool differs_from(const std::vector<std::vector<double>>& values) const;
  /// Whether a single one of these values, by column, lies far from those of the table.
  [[nodiscard]] bool has_stranger(const std::vector<std::vector<double>>& values) const;

  [[nodiscard]] const Dialect& dialect() const { return dialect_; }
  Table& table() { return table_; }

 private:
  void keep(std::string_view last_field, std::size_t line) {
    for (const std::size_t i : kept_) table_.columns[i].values.push_back(values_[i]);
    const std::size_t length = last_field.size() - (last_field.starts_with('-') ? 1 : 0);
    shortest_last_ = std::min(shortest_last_, length);
    longest_last_ = std::max(longest_last_, length);
    table_.count_row(line);
  }

  /// Whether a word that follows the numbers of a row may say what the whole row is.
  [[nodiscard]] bool may_label_row(std::size_t field) const;
  double value_of(std::size_t column, std::size_t line);

  TextFile& file_;
  Table table_;
  Dialect dialect_;
  std::size_t counter_;
  /// For each column: whether its numbers are read, and its value in the current row.
  std::vector<char> wanted_;
  std::vector<double> values_;
  /// The columns whose values are stored.
  std::vector<std::size_t> kept_;
  bool plain_ = true;
  Fields fields_;
  std::set<std::string, std::less<>> usual_words_;
  /// For each column: the position of each label, and some of its numbers whether it is read or not.
  std::map<std::size_t, std::map<std::string, double, std::less<>>> labels_;
  std::vector<std::vector<double>> samples_;
  /// The lengths of the last field, without its sign.
  std::size_t shortest_last_ = SIZE_MAX, longest_last_ = 0;
};

}  // namespace calibar
