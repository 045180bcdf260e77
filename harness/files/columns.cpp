#include "calibar/harness/files/columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "calibar/harness/files/counters.hpp"

namespace calibar {
namespace {

/// Whether the field is two decimal numbers of a fixed width, with only the second one's sign between them.
bool numbers_touch(std::string_view field) {
  const std::size_t sign = field.find('-', field.find('.'));
  if (sign == std::string_view::npos || !number_in(field.substr(0, sign), '.')) return false;
  const std::string_view second = field.substr(sign, field.find('-', sign + 1) - sign);
  return second.find('.') != std::string_view::npos && number_in(second, '.');
}

/// Whether each number has its name in front of it, as in "step 1 energy -1.5".
bool names_its_numbers(const Opening& opening, const Fields& row) {
  const std::vector<Content>& contents = opening.dialect.columns;
  if (contents.size() < 4 || contents.size() % 2 == 1 || row.size() != contents.size()) return false;
  for (std::size_t i = 0; i < contents.size(); i += 2) {
    if (!opening.usual_words.contains(row[i]) || contents[i + 1] != Content::numbers) return false;
  }
  return true;
}

}  // namespace

bool has_numeric_header(const Opening& opening, const Fields& first_row, std::size_t line,
                        std::string& note) {
  const bool has_index = first_row.size() > 1 && first_row[0].empty();
  bool numbered = true;
  bool rises = first_row.size() > 1;
  bool stands_out = true;
  bool whole_below = true;
  bool may_be_settings = false;
  double last = -HUGE_VAL;
  for (std::size_t i = has_index ? 1 : 0; i < first_row.size(); ++i) {
    const std::optional<double> value = opening.dialect.number(first_row[i]);
    if (!value || opening.values[i].size() < 2) return false;
    const auto below = std::span(opening.values[i]).subspan(1);
    numbered = numbered && first_row[i] == std::to_string(has_index ? i - 1 : i);
    rises = rises && *value > std::exchange(last, *value);
    const bool far = plainly_different({&*value, 1}, below);
    const bool whole = std::ranges::all_of(below, [](double x) { return x == std::floor(x); });
    stands_out = stands_out && far;
    whole_below = whole_below && whole;
    may_be_settings =
        may_be_settings || (far && !whole && first_row[i].find_first_of(".,") == std::string::npos);
  }
  if (!numbered && !(rises && (stands_out || has_index))) {
    if (may_be_settings)
      note = fmt::format(
          "Line {} was taken as data, although it lies far from the rest and may hold counts or "
          "settings; --header yes keeps it out.",
          line);
    return false;
  }
  const std::vector<double>& steps = opening.values[0];
  const bool is_a_step =
      !has_index && first_row.size() > 1 && counts_steps("", steps, true) && steps[1] > steps[0];
  const bool is_header =
      has_index || stands_out ||
      (first_row.size() > 1 && !is_a_step && !whole_below && opening.dialect.separator != ' ');
  if (is_header)
    note = fmt::format(
        "Line {} was taken as the header, although it is numbers; --header no takes it as data.", line);
  if (!is_header && !whole_below && !is_a_step)
    note = fmt::format(
        "Line {} was taken as data, although it could be a header; --header yes takes it as one.", line);
  return is_header;
}

Table table_of(const Opening& opening, const std::optional<Names>& names, const Fields& first_row,
               const Place& place) {
  const std::vector<Content>& contents = opening.dialect.columns;
  const bool named_in_rows = !names && names_its_numbers(opening, first_row);
  Table table{numbered_columns(contents.size(), place)};
  table.named = names || named_in_rows;
  table.flaw = opening.flaw;
  table.notes = opening.notes;
  if (names && !names->note.empty()) table.notes.push_back(names->note);
  const std::size_t rows = std::ranges::max(opening.values, {}, &std::vector<double>::size).size();
  for (std::size_t i = 0; i < contents.size(); ++i) {
    Column& column = table.columns[i];
    const bool unnamed = !names || names->names[i].empty();
    if (!unnamed) column.name = names->names[i];
    if (named_in_rows) column.name = i % 2 == 1 ? name_from(first_row[i - 1]) : "";
    // A header leaves out the column of row names, and the few cells of a summary beside the rows.
    const bool aside =
        names && unnamed && contents.size() > 1 && (i == 0 || 4 * opening.values[i].size() < rows);
    if (contents[i] != Content::numbers || aside) column.role = ColumnRole::text;
    // There is nothing to say of the empty field that a separator at the end of each row leaves.
    if (unnamed && contents[i] == Content::nothing) column.name.clear();
    if (i == 0 && !opening.dialect.prefix.empty() && !named_in_rows)
      column.name = name_from(opening.dialect.prefix);
  }
  if (const auto field = std::ranges::find_if(first_row, numbers_touch); !names && field != first_row.end())
    table.flaw = fmt::format(
        R"({}two numbers touch in {}, as they may in output of a fixed width; part them with sed -E 's/([0-9])-/\1 -/g')",
        place.prefix(), in_quotes(*field));
  return table;
}

}  // namespace calibar
