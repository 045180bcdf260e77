#include "calibar/harness/files/columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "calibar/harness/base/spelling.hpp"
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

FirstRow first_row_of(Opening& opening, const Fields& row, bool has_names, std::optional<bool> header,
                      std::size_t line) {
  if (header) return *header && !has_names ? FirstRow::names : FirstRow::data;
  const bool has_index = row.size() > 1 && row[0].empty();
  bool numbered = true, rises = row.size() > 1, all_far = true, any_far = false, whole_below = true;
  bool plain_counts = true, counts_rows = false, has_size = false;
  double last = -HUGE_VAL, largest = 0;
  for (std::size_t i = has_index ? 1 : 0; i < row.size(); ++i) {
    const std::optional<double> value = opening.dialect.number(row[i]);
    if (!value || opening.values[i].size() < 2) return FirstRow::data;
    const auto below = std::span(opening.values[i]).subspan(1);
    const bool far = plainly_different({&*value, 1}, below);
    numbered = numbered && row[i] == std::to_string(has_index ? i - 1 : i);
    rises = rises && *value > std::exchange(last, *value);
    all_far = all_far && far;
    any_far = any_far || far || (i == 0 && *value > below[0] && counts_steps("", below, true));
    whole_below = whole_below && std::ranges::all_of(below, [](double x) { return x == std::floor(x); });
    const bool is_count = *value > 0 && row[i].find_first_not_of("0123456789") == std::string::npos;
    plain_counts = plain_counts && is_count;
    has_size = has_size || (is_count && *value > 1 && below[0] != std::floor(below[0]));
    counts_rows = counts_rows || *value == static_cast<double>(below.size());
    largest = std::max(largest, *value);
  }
  const std::vector<double>& steps = opening.values[0];
  const bool is_a_step = !has_index && row.size() > 1 && counts_steps("", steps, true) && steps[1] > steps[0];
  // If the table is long, only its first rows have been seen.
  const bool may_count_more = !opening.is_whole && largest >= static_cast<double>(steps.size());
  const bool out_of_place = plain_counts && any_far && !is_a_step;
  if (out_of_place && (counts_rows || (may_count_more && !whole_below))) return FirstRow::counts;
  if (has_names) return FirstRow::data;
  if ((numbered || rises) &&
      (has_index || all_far ||
       (numbered && row.size() > 1 && !is_a_step && !whole_below && opening.dialect.separator != ' '))) {
    opening.notes.push_back(
        fmt::format("Line {} was taken as the header, although it is numbers; {} takes it as data.", line,
                    spelled("header", "no")));
    return FirstRow::names;
  }
  if ((out_of_place && largest > 1 && (!whole_below || may_count_more)) || (has_size && all_far))
    return FirstRow::doubtful;
  if (numbered && !whole_below && !is_a_step)
    opening.notes.push_back(
        fmt::format("Line {} was taken as data, although it could be a header; {} takes it as one.", line,
                    spelled("header", "yes")));
  return FirstRow::data;
}

Table table_of(const Opening& opening, const std::optional<Names>& names, const Fields& first_row,
               const Place& place) {
  const std::vector<Content>& contents = opening.dialect.columns;
  const bool named_in_rows = !names && names_its_numbers(opening, first_row);
  Table table{numbered_columns(contents.size(), place)};
  table.named = names || named_in_rows;
  table.by_layout = !names || names->from != Names::From::declaration;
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
    // A column that is empty in the first rows may be measured later.
    const bool may_start_late = contents[i] == Content::nothing && !unnamed && !opening.is_whole;
    if ((contents[i] != Content::numbers && !may_start_late) || aside) column.role = ColumnRole::text;
    // There is nothing to say of the empty field that a separator at the end of each row leaves.
    if (unnamed && contents[i] == Content::nothing) column.name.clear();
    if (i == 0 && !opening.dialect.prefix.empty() && !named_in_rows)
      column.name = name_from(opening.dialect.prefix);
  }
  for (const std::size_t i : opening.dialect.complex) add_imaginary_part(table.columns, i);
  if (const auto field = std::ranges::find_if(first_row, numbers_touch); !names && field != first_row.end())
    table.flaw = fmt::format(
        R"({}two numbers touch in {}, as they may in output of a fixed width; part them with sed -E 's/([0-9])-/\1 -/g')",
        place.prefix(), in_quotes(*field));
  return table;
}

}  // namespace calibar
