#include "calibar/harness/files/long_tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>

#include "calibar/harness/files/counters.hpp"
#include "calibar/harness/files/division.hpp"

namespace calibar {
namespace {

/// The rows of each component, by its index.
using RowsByIndex = std::map<double, std::vector<std::size_t>>;

Column picked(const Column& column, const std::vector<std::size_t>& rows) {
  Column part{column.name, column.role, {}, {}, column.period};
  for (const std::size_t row : rows) {
    if (column.gaps.contains(row)) part.gaps[part.values.size()] = column.gaps.at(row);
    part.values.push_back(column.values[row]);
  }
  return part;
}

/// Why the rows do not fall into whole vectors; empty if they do.
std::string flaw_in(const Table& table, const Column& index, RowsByIndex& components) {
  if (index.role == ColumnRole::text || index.values.size() != table.rows)
    return fmt::format("the index {} must hold numbers", in_quotes(index.name));
  for (std::size_t row = 0; row < table.rows; ++row) {
    if (!std::isfinite(index.values[row]))
      return fmt::format("the index {} has no number at {}", in_quotes(index.name), table.place_of(row));
    components[index.values[row] + 0.0].push_back(row);
    if (components.size() * table.columns.size() > kMostColumns)
      return fmt::format("the index {} has so many values that the table would pass the limit of {} columns",
                         in_quotes(index.name), kMostColumns);
  }
  const auto& [first, rows] = *components.begin();
  for (const auto& [other, own] : components) {
    if (own.size() != rows.size())
      return fmt::format(
          "{0} = {1} has {2}, and {0} = {3} has {4}, of which the last is at {5}; each step needs one row "
          "for each index",
          printable(index.name), first, counted(rows.size(), "row"), other, own.size(),
          table.place_of(own.back()));
  }
  return "";
}

/// A column that is the same for all components of a step stays one column. Returns any flaw.
std::string add_wide_columns(const Table& table, const Column& column, const RowsByIndex& components,
                             Table& wide) {
  std::vector<Column> parts;
  for (const auto& [index, rows] : components) parts.push_back(picked(column, rows));
  const auto other =
      std::ranges::find_if(parts, [&](const Column& part) { return part.values != parts[0].values; });
  const bool counts = names_a_counter(column.name) || counts_steps("", parts[0].values, false);
  const bool numbers_the_rows =
      counts && std::ranges::adjacent_find(column.values, std::greater_equal()) == column.values.end();
  const bool follows_the_index = std::ranges::min(parts[0].values) == std::ranges::max(parts[0].values);
  if ((other == parts.end() && parts.size() > 1) || numbers_the_rows) {
    wide.columns.push_back(std::move(parts[0]));
    return "";
  }
  if (other != parts.end() && counts && !follows_the_index) {
    const std::size_t step =
        std::ranges::mismatch(other->values, parts[0].values).in1 - other->values.begin();
    return fmt::format(
        "the components do not come in the same order of {}, first at {}; sort the rows by that column",
        in_quotes(column.name),
        table.place_of(std::next(components.begin(), other - parts.begin())->second[step]));
  }
  for (std::size_t i = 0; const auto& [index, rows] : components) {
    Column& part = wide.columns.emplace_back(std::move(parts[i++]));
    part.name += fmt::format("[{}]", index);
    part.role = ColumnRole::quantity;
  }
  return "";
}

Table only_table_of(const std::string& file, const ReadOptions& options, Strings& notes) {
  Contents contents = chosen_tables(read_contents(file, options), options);
  if (contents.tables.size() != 1)
    throw Error({file}, fmt::format("the file of one step has {}; --table picks one",
                                    counted(contents.tables.size(), "table")));
  constexpr std::size_t kMostNotes = 5;
  for (const std::string& note : contents.notes) {
    if (notes.size() < kMostNotes && !contains(notes, note)) notes.push_back(note);
  }
  return std::move(contents.tables[0]);
}

}  // namespace

Table widened(Table table, std::size_t index) {
  RowsByIndex components;
  if (table.flaw.empty()) table.flaw = flaw_in(table, table.columns[index], components);
  if (!table.flaw.empty()) return table;
  Table wide{.named = true, .family = table.family, .set = table.set, .run = table.run, .notes = table.notes};
  for (const std::size_t row : components.begin()->second) {
    if (table.line_marks.empty()) ++wide.rows;
    if (!table.line_marks.empty()) wide.count_row(table.line_of(row));
  }
  for (const Column& column : table.columns) {
    if (&column == &table.columns[index]) continue;
    if (column.role == ColumnRole::text || column.values.empty()) {
      wide.columns.push_back({column.name, ColumnRole::text});
    } else if (table.flaw = add_wide_columns(table, column, components, wide); !table.flaw.empty()) {
      return table;
    }
  }
  if (wide.columns.empty()) table.flaw = "the table has no column beside the index";
  return wide.columns.empty() ? table : wide;
}

std::vector<Table> with_blocks_joined(std::vector<Table> tables) {
  std::vector<Table> whole;
  for (Table& table : tables) {
    Table* last = whole.empty() ? nullptr : &whole.back();
    if (last == nullptr || last->family != table.family || last->run != table.run ||
        last->names() != table.names()) {
      whole.push_back(std::move(table));
      continue;
    }
    last->append(table, 0, table.rows);
    if (last->flaw.empty()) last->flaw = table.flaw;
  }
  return whole;
}

Contents read_as_steps(Strings files, ReadOptions options) {
  const std::string named_index = std::exchange(options.index, "");
  const Strings as_given = files;
  std::ranges::stable_sort(files, [](const std::string& a, const std::string& b) {
    return ::strverscmp(a.c_str(), b.c_str()) < 0;
  });
  Contents steps{files.size() > 1 ? fmt::format("{} to {}", files.front(), files.back()) : files.front()};
  if (files != as_given)
    steps.notes.emplace_back("The files were put in the order of the numbers in their names.");
  const Table first = only_table_of(files[0], options, steps.notes);
  const std::size_t width = first.columns.size();
  const std::size_t index = !named_index.empty() ? chain_column(first.names(), named_index).value_or(width)
                            : first.columns[0].role == ColumnRole::counter ? 0
                                                                           : width;
  if (index == width && !named_index.empty())
    throw Error({files[0]}, unknown_name("column for --index", named_index, first.names()));
  Table all{.named = first.named};
  for (const std::string& file : files) {
    const Table table = &file == files.data() ? first : only_table_of(file, options, steps.notes);
    if (table.names() != first.names() || table.rows != first.rows)
      throw Error({file}, fmt::format("it has {} of {}, and {} has {} of {}", counted(table.rows, "row"),
                                      cut_short(joined(table.names(), ", ")), files[0], first.rows,
                                      cut_short(joined(first.names(), ", "))));
    if (index < width && table.columns[index].values != first.columns[index].values)
      throw Error({file}, fmt::format("its index {} has other values than that of {}",
                                      in_quotes(first.columns[index].name), files[0]));
    all.append(table, 0, table.rows);
  }
  all.line_marks.clear();
  for (Column& column : all.columns)
    column.role = column.role == ColumnRole::text ? column.role : ColumnRole::unknown;
  if (index == width && first.rows > 1) {
    Column& number = all.columns.emplace_back(Column{"i"});
    for (std::size_t row = 0; row < all.rows; ++row)
      number.values.push_back(static_cast<double>(row % first.rows));
  }
  steps.tables = {index < all.columns.size() ? widened(all, index) : all};
  if (steps.tables[0].flaw.empty() && steps.tables[0].rows != files.size())
    throw Error({files[0]},
                fmt::format("its index {} has a value twice", in_quotes(all.columns[index].name)));
  steps.notes.push_back(
      fmt::format("Each of the {} is one step{}.", counted(files.size(), "file"),
                  index < width    ? ", and column " + in_quotes(all.columns[index].name) + " is the index"
                  : first.rows > 1 ? ", and its rows are the components from 0"
                                   : ""));
  return chosen_tables(std::move(steps));
}

}  // namespace calibar
