// The names of a table's columns, from the lines above it.
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <string>

#include "calibar/harness/files/dialect.hpp"
#include "calibar/harness/files/grace.hpp"

namespace calibar {

struct Names {
  /// One for each column; empty where the file gives none.
  Strings names;
  /// The lines that gave the names or their units.
  std::vector<std::size_t> lines = {};
  enum class From { text, comment, declaration } from = From::text;
  std::string note = {};
};

/// The lines between one row of numbers and the next, and what the file has declared so far.
class Headers {
 public:
  explicit Headers(TextFile& file) : file_(file) {}

  /// Any line that is no row.
  void take(const Line& line);
  /// Accounts for the lines that were taken: those of `used` as names, and the others as left out.
  void settle(const std::vector<std::size_t>& used = {});

  [[nodiscard]] bool empty() const { return above_.empty(); }
  /// The last line that may hold names, without any comment sign.
  [[nodiscard]] std::string_view last_words() const;
  /// Whether the line gives units to the names in the line above, although it may look like a row: "1,eV,-".
  [[nodiscard]] bool are_units(const Line& line) const;
  /// Whether one of the lines speaks of an average, a total or the like.
  [[nodiscard]] bool announce_summary() const;
  [[nodiscard]] bool end_in_rule() const { return !above_.empty() && is_rule(above_.back().text); }
  /// Whether Grace's `&` or `@target` is among them.
  [[nodiscard]] bool start_data_set() const { return starts_set_; }

  [[nodiscard]] bool has_spare_legends() const { return grace_.has_spare_legends(); }

  /// `first_row` is the row under the lines.
  [[nodiscard]] std::optional<Names> names_for(const Dialect& dialect, const Fields& first_row) const;
  /// Names the columns of a new table from Grace's legends, and gives them PLUMED's periods.
  void apply_declarations(Table& table);

 private:
  struct Kept {
    std::string text;
    std::size_t number;
    bool comment;
  };

  void take_declaration(std::string_view text);
  [[nodiscard]] std::optional<Names> declared_names(std::size_t width) const;
  [[nodiscard]] std::optional<Names> names_in_text(const Dialect& dialect, const Fields& first_row) const;
  [[nodiscard]] std::optional<Names> names_in_comments(const Dialect& dialect) const;

  TextFile& file_;
  std::deque<Kept> above_;
  bool starts_set_ = false;
  /// From i-PI's lines, by column.
  std::map<std::size_t, std::string> described_;
  GraceCommands grace_;
  /// From PLUMED's `#! SET min_phi -pi`.
  std::map<std::string, std::string> constants_;
};

std::string_view without_comment_sign(std::string_view text);

/// One name for each of so many columns, if the line can be cut so. Names may hold blanks where tabs or wider
/// gaps divide them, or where a unit in brackets follows.
std::optional<Strings> words_for(std::string_view text, char separator, std::size_t width);

/// Whether the word is a common unit, is in brackets, or says that there is no unit.
bool is_unit(std::string_view word);

/// Whether the text starts with a word such as average, total or stdev.
bool names_a_summary(std::string_view text);

/// A name as UTF-8, without doubled quotation marks and blanks at its ends.
std::string name_from(std::string_view field);

}  // namespace calibar
