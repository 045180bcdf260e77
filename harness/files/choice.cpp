// The choice among the tables of a file, and joining them.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <tuple>

#include "calibar/harness/base/layout.hpp"
#include "calibar/harness/base/spelling.hpp"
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
      throw Error(ErrorKind::option, spelled("table") +
                                         " takes numbers from 1, as in 2 or 1,3-5, or the word all; not " +
                                         in_quotes(text));
    if (last > count)
      throw Error({contents.name}, fmt::format("there is no table {}, as the file has {}; {} shows them",
                                               last, counted(contents.tables.size(), "table"),
                                               spelled_apart("--list", "calibar.tables()")));
    for (auto number = static_cast<std::size_t>(first); number <= static_cast<std::size_t>(last); ++number)
      numbers.push_back(number - 1);
  }
  if (std::set(numbers.begin(), numbers.end()).size() < numbers.size())
    throw Error(ErrorKind::option, fmt::format("{} names a table twice", spelled("table")));
  return numbers;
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

bool has_columns(const std::vector<Column>& columns, const ReadOptions& options) {
  try {
    if (options.choose) options.choose(columns);
    return true;
  } catch (const Error&) {
    return false;
  }
}

/// Whether the table has a step that rises from its first row to its last.
bool has_steps(const Table& table) {
  const Column& counter = table.columns[likely_counter(table)];
  const auto is_quantity = [](const Column& column) {
    return !names_a_counter(column.name) && column.role != ColumnRole::text;
  };
  return table.columns.size() > 1 && std::ranges::is_sorted(counter.values) &&
         counts_steps(counter.name, counter.values, true) && std::ranges::any_of(table.columns, is_quantity);
}

/// How plainly a table is a series: not at all, by a column that counts, or by one that is called a step too.
int marks_of_a_series(const Table& table) {
  return !has_steps(table) ? 0 : names_a_counter(table.columns[likely_counter(table)].name) ? 2 : 1;
}

/// Why a family of tables is not the one plain reading of the file; empty if it is. `rivals` are the other
/// tables that have the columns asked for.
std::string doubt_about(const Contents& contents, const Table& best, const Numbers& family,
                        const Numbers& rivals, const ReadOptions& options) {
  // A shorter table holds settings or results, and one in fewer pieces does not go on beside another.
  constexpr std::size_t kFewestRows = 3;
  constexpr std::size_t kFewestPieces = 5;
  constexpr std::size_t kShortPiece = 30;
  // Two stages of equilibration may each be as long as the run that a program's reader finds after them.
  constexpr std::size_t kMostStages = 2;
  if (!best.doubt.empty()) return best.doubt;
  if (best.minimises) return "the rows are the steps of a minimisation, and no sample";
  const std::size_t first = contents.tables[family.front()].line_of(0);
  const std::size_t last = contents.tables[family.back()].line_of(contents.tables[family.back()].rows - 1);
  const bool is_series = family.size() == 1 && has_steps(best);
  // A listing within each step would repeat its header.
  const bool goes_on = is_series || (family.size() == 1 && best.named && best.restarts.empty());
  std::size_t taken = 0, left = 0, pieces = 0, pieces_between = 0;
  for (const std::size_t i : family) {
    taken += contents.tables[i].rows * best.lines_per_row;
    pieces += 1 + contents.tables[i].restarts.size();
  }
  // A final configuration or a histogram may be some times longer than the series above it.
  const auto may_be_the_series = [&](std::size_t rows) { return rows >= kShortPiece && 10 * rows >= taken; };
  for (const std::size_t i : rivals) {
    const Table& rival = contents.tables[i];
    left += rival.rows * rival.lines_per_row;
    if (best.by_layout && !best.named && rival.named && !options.picks_columns &&
        (rival.rows >= kFewestRows || rival.columns.size() == best.columns.size()))
      return "the longest table has no names, while another has";
    if (best.by_layout && !options.picks_columns && may_be_the_series(rival.rows) &&
        marks_of_a_series(rival) > marks_of_a_series(best))
      return "the longest table has no column of steps, while another has";
    for (const auto& [row, line] : rival.line_marks) pieces_between += line > first && line < last ? 1 : 0;
  }
  // Messages may stand between the rows of a series, and a name that was asked for says where to look.
  const bool text_counts = best.by_layout &&
                           !(is_series && best.named && 2 * (last - first) > contents.lines) &&
                           has_columns(numbered_columns(best.columns.size(), {}), options);
  // Short pieces between other numbers are listings within each step, such as the cycles of a solver.
  if (text_counts && pieces >= kFewestPieces && taken >= 2 * pieces && taken < kShortPiece * pieces)
    pieces_between += contents.recurring_lines;
  if (best.by_layout && !goes_on && pieces_between >= kFewestPieces)
    return "the longest table takes turns with other numbers";
  if (left + (text_counts ? contents.recurring_lines : 0) > (best.by_layout ? 1 : kMostStages) * taken)
    return "most of the file would be left out";
  if (text_counts && !best.named && !is_series && best.line_marks.size() == 1 &&
      may_be_the_series(contents.recurring_lines))
    return "the longest table has neither names nor steps, and many lines of text beside it hold numbers too";
  for (const Column& column : best.columns) {
    if (best.by_layout && best.columns.size() > 1 && turn_of(column.values) > 0)
      return fmt::format(
          "in column {}, different quantities take turns, as in records of several lines or in runs that {} "
          "can tell apart",
          in_quotes(column.name), spelled("chain"));
  }
  return "";
}

/// The family of the longest table among those that have the columns asked for. Of equals, it is the later.
Numbers default_choice(Contents& contents, const ReadOptions& options) {
  const std::vector<Table>& tables = contents.tables;
  std::vector<bool> fit;
  for (const Table& table : tables) fit.push_back(tables.size() == 1 || has_columns(table.columns, options));
  std::size_t best = 0;
  const auto merit = [&](std::size_t i) {
    return std::tuple(bool{fit[i]}, !tables[i].minimises, tables[i].rows, tables[i].named);
  };
  for (std::size_t i = 1; i < tables.size(); ++i) best = merit(i) >= merit(best) ? i : best;
  Numbers family, rivals;
  for (std::size_t i = 0; i < tables.size(); ++i) {
    if (i == best || (fit[i] && !tables[i].minimises))
      (tables[i].family == tables[best].family ? family : rivals).push_back(i);
  }
  const std::string doubt = doubt_about(contents, tables[best], family, rivals, options);
  if (!doubt.empty() && tables[best].flaw.empty()) ask_for_table(contents, doubt, options);
  if (family.size() < tables.size()) {
    const std::string which =
        family.size() == 1 ? fmt::format("table {}", best + 1) : counted(family.size(), "table");
    contents.notes.push_back(
        fmt::format("Took {} of {}, with {} from {}; {} shows all, and {} picks another or joins several.",
                    which, tables.size(), counted(tables[best].rows, "row"), tables[family[0]].place_of(0),
                    spelled_apart("--list", "calibar.tables()"), spelled("table")));
  }
  return family;
}

/// Why the second table cannot continue the first; empty if it can.
std::string obstacle_to_joining(const Table& first, const Table& second) {
  if (first.columns.size() != second.columns.size() ||
      (second.doubt.empty() && second.named && first.names() != second.names()))
    return "their columns differ";
  if (first.family == second.family && first.set != second.set && first.set_origin == Table::SetOrigin::label)
    return "they hold different quantities";
  if ((first.named && second.named) || !second.doubt.empty()) return "";
  const std::vector<double>& steps = first.columns[0].values;
  if (first.columns.size() > 1 && counts_steps("", steps, true) && steps == second.columns[0].values)
    return fmt::format(
        "they cover the same steps, and so are different quantities or different runs (for runs, use {})",
        spelled_switch("columns-are-runs"));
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

void ask_for_table(const Contents& contents, const std::string& reason, const ReadOptions& options) {
  constexpr std::size_t kMostListed = 6;
  std::multimap<std::size_t, const Table*, std::greater<>> by_rows;
  for (const Table& table : contents.tables) by_rows.emplace(table.rows, &table);
  Strings found;
  for (const auto& [rows, table] : by_rows) {
    if (found.size() == kMostListed) break;
    found.push_back(fmt::format(
        "table {} has {} from {} ({})", table - contents.tables.data() + 1, counted(rows, "row"),
        table->place_of(0),
        table->named ? cut_short(names_text(*table, false)) : counted(table->columns.size(), "column")));
  }
  if (by_rows.size() > kMostListed)
    found.emplace_back(fmt::format("{} shows the rest", spelled_apart("--list", "calibar.tables()")));
  throw Error({contents.name}, fmt::format("{}, so say what to read with {}. Among its {}, {}", reason,
                                           options.for_study ? "the key `table`"
                                           : options.picks_columns
                                               ? spelled("table")
                                               : fmt::format("{} or {}", spelled("table"), spelled("column")),
                                           counted(contents.lines, "line"), joined(found, "; ")));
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
