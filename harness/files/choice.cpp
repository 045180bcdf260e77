// The choice among the tables of a file, and joining them.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <tuple>

#include "calibar/harness/base/layout.hpp"
#include "calibar/harness/files/counters.hpp"
#include "calibar/harness/files/fields.hpp"
#include "calibar/harness/files/reading.hpp"

namespace calibar {
namespace {

using Numbers = std::vector<std::size_t>;

/// From "1,3-5" or "all", counted from 0.
Numbers numbers_in(const std::string& text, const Contents& contents) {
  const auto count = static_cast<double>(contents.tables.size());
  Fields parts;
  split(text, ',', parts);
  Numbers numbers;
  for (const std::string_view part : parts) {
    const std::size_t dash = part.find('-');
    const double first = part == "all" ? 1 : parse_number(part.substr(0, dash)).value_or(0);
    const double last = part == "all"                    ? count
                        : dash == std::string_view::npos ? first
                                                         : parse_number(part.substr(dash + 1)).value_or(0);
    if (!(first >= 1 && last >= first) || first != std::floor(first) || last != std::floor(last))
      throw Error("--table takes numbers from 1, as in 2 or 1,3-5, or the word all; not " + in_quotes(text));
    if (last > count)
      throw Error({contents.name}, fmt::format("there is no table {}, as the file has {}; --list shows them",
                                               last, counted(contents.tables.size(), "table")));
    for (auto number = static_cast<std::size_t>(first); number <= static_cast<std::size_t>(last); ++number)
      numbers.push_back(number - 1);
  }
  if (std::set(numbers.begin(), numbers.end()).size() < numbers.size())
    throw Error("--table names a table twice");
  return numbers;
}

bool has_columns(const Table& table, const ReadOptions& options) {
  try {
    if (options.choose) options.choose(table.columns);
    return true;
  } catch (const Error&) {
    return false;
  }
}

/// The family of the longest table among those that have the columns asked for. Of equals, it is the later.
Numbers default_choice(Contents& contents, const ReadOptions& options) {
  const std::vector<Table>& tables = contents.tables;
  std::vector<bool> fit;
  for (const Table& table : tables) fit.push_back(tables.size() == 1 || has_columns(table, options));
  std::size_t best = 0;
  const auto merit = [&](std::size_t i) { return std::tuple(bool{fit[i]}, tables[i].rows, tables[i].named); };
  for (std::size_t i = 1; i < tables.size(); ++i) best = merit(i) >= merit(best) ? i : best;
  if (!tables[best].doubt.empty())
    throw Error({contents.name},
                tables[best].doubt + "; --list shows the tables, and --table picks one or joins several");
  Numbers family;
  for (std::size_t i = 0; i < tables.size(); ++i) {
    if (i == best || (tables[i].family == tables[best].family && fit[i])) family.push_back(i);
  }
  if (family.size() < tables.size()) {
    const std::string which =
        family.size() == 1 ? fmt::format("table {}", best + 1) : counted(family.size(), "table");
    contents.notes.push_back(fmt::format(
        "Took {} of {}, with {} from {}; --list shows all, and --table picks another or joins several.",
        which, tables.size(), counted(tables[best].rows, "row"), tables[family[0]].place_of(0)));
  }
  return family;
}

/// Why the second table cannot continue the first; empty if it can.
std::string obstacle_to_joining(const Table& first, const Table& second) {
  if (first.columns.size() != second.columns.size() ||
      (second.doubt.empty() && first.names() != second.names()))
    return "their columns differ";
  if (first.family == second.family && first.set != second.set && first.set_origin == Table::SetOrigin::label)
    return "they hold different quantities";
  if (first.named || !second.doubt.empty()) return "";
  const std::vector<double>& steps = first.columns[0].values;
  if (first.columns.size() > 1 && counts_steps("", steps, true) && steps == second.columns[0].values)
    return "they cover the same steps, and so are different quantities or different runs (for runs, use "
           "--columns-are-runs)";
  for (std::size_t i = 0; i < first.columns.size(); ++i) {
    const std::vector<double>& values = first.columns[i].values;
    if (!counts_steps("", values, i == 0) && plainly_different(values, second.columns[i].values))
      return "their values are plainly those of different quantities";
  }
  return "";
}

/// A run that continues another often starts with the step at which that one ended.
Table joined_tables(const Contents& contents, const Numbers& numbers) {
  const Table& first = contents.tables[numbers.front()];
  Table whole{.named = first.named};
  const std::size_t counter = likely_counter(first);
  std::size_t repeated = 0;
  for (const std::size_t number : numbers) {
    const Table& table = contents.tables[number];
    const std::string obstacle = &table == &first ? "" : obstacle_to_joining(first, table);
    if (!obstacle.empty())
      throw Error({contents.name}, fmt::format("tables {} and {} cannot be joined: {}", numbers.front() + 1,
                                               number + 1, obstacle));
    const std::vector<double>& steps = table.columns[counter].values;
    const bool repeats = whole.rows > 0 && !steps.empty() && names_a_counter(first.columns[counter].name) &&
                         !whole.columns[counter].values.empty() &&
                         steps[0] == whole.columns[counter].values.back();
    repeated += repeats ? 1 : 0;
    whole.append(table, repeats ? 1 : 0, table.rows - (repeats ? 1 : 0));
    whole.notes.insert(whole.notes.end(), table.notes.begin(), table.notes.end());
    if (whole.flaw.empty()) whole.flaw = table.flaw;
  }
  // A column that was read in only some of the tables is one that nothing needs.
  for (Column& column : whole.columns) {
    if (column.values.size() != whole.rows) column.values.clear();
  }
  whole.notes.push_back(fmt::format(
      "Joined {} end to end{}.", counted(numbers.size(), "table"),
      repeated > 0 ? fmt::format(", without {} that only repeated the step before", counted(repeated, "row"))
                   : ""));
  return whole;
}

std::string names_text(const Table& table, bool text_only) {
  constexpr std::size_t kMostNamed = 40;
  Strings names;
  for (const Column& column : table.columns) {
    const bool is_text = column.role == ColumnRole::text;
    if (text_only ? is_text && !column.name.empty() : !column.name.empty())
      names.push_back(text_only ? in_quotes(column.name) : is_text ? column.name + " (text)" : column.name);
  }
  const std::size_t count = names.size();
  names.resize(std::min(count, kMostNamed));
  return joined(names, ", ") + (count > kMostNamed ? fmt::format(" and {} more", count - kMostNamed) : "");
}

}  // namespace

Contents chosen_tables(Contents contents, const ReadOptions& options) {
  const Numbers numbers =
      options.tables.empty() ? default_choice(contents, options) : numbers_in(options.tables, contents);
  const Table& first = contents.tables[numbers.front()];
  const bool are_runs = std::ranges::all_of(numbers, [&](std::size_t i) {
    return contents.tables[i].family == first.family && contents.tables[i].set == first.set;
  });
  std::vector<Table> tables;
  if (options.tables.empty() || are_runs) {
    for (const std::size_t number : numbers) tables.push_back(std::move(contents.tables[number]));
  } else {
    tables.push_back(joined_tables(contents, numbers));
  }
  contents.tables = std::move(tables);
  for (Table& table : contents.tables) {
    if (!table.flaw.empty())
      throw Error(table.flaw.starts_with(contents.name) ? Place() : Place{contents.name}, table.flaw);
    assign_roles(table);
    if (const std::string unused = names_text(table, true); !unused.empty())
      table.notes.push_back(fmt::format("Columns of text, which get no error bar: {}.", unused));
    for (const std::string& note : table.notes) {
      if (!contains(contents.notes, note)) contents.notes.push_back(note);
    }
  }
  return contents;
}

std::string contents_text(const Contents& contents) {
  std::vector<Strings> rows = {{"table", "from", "rows", "columns"}};
  for (const Table& table : contents.tables) {
    Strings titles = {table.set_origin == Table::SetOrigin::position ? "" : table.set, table.run};
    std::erase(titles, "");
    rows.push_back({std::to_string(rows.size()), table.line_marks.empty() ? "-" : table.place_of(0),
                    std::to_string(table.rows),
                    names_text(table, false) + (titles.empty() ? "" : "  [" + joined(titles, ", ") + "]")});
  }
  return aligned(rows);
}

}  // namespace calibar
