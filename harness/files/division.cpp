#include "calibar/harness/files/division.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "calibar/harness/base/spelling.hpp"
#include "calibar/harness/files/counters.hpp"
#include "calibar/harness/files/fields.hpp"
#include "calibar/harness/files/long_tables.hpp"

namespace calibar {
namespace {

constexpr std::size_t kMostParts = 20'000;

Table empty_part_of(const Table& table) {
  return {.named = table.named,
          .by_layout = table.by_layout,
          .minimises = table.minimises,
          .lines_per_row = table.lines_per_row,
          .family = table.family,
          .set = table.set,
          .set_origin = table.set_origin,
          .run = table.run,
          .notes = table.notes,
          .flaw = table.flaw,
          .doubt = table.doubt};
}

/// One table for each of the rows' keys, in order of appearance. Nothing if they are too many.
std::vector<Table> by_key(const Table& table, std::span<const double> keys) {
  std::map<double, std::size_t> places;
  std::vector<Table> parts;
  for (std::size_t first = 0, end = 0; first < keys.size(); first = end) {
    const double key = keys[first];
    if (!std::isfinite(key) || parts.size() > kMostParts) return {};
    while (end < keys.size() && keys[end] == key) ++end;
    if (places.try_emplace(key, parts.size()).second) parts.push_back(empty_part_of(table));
    parts[places[key]].append(table, first, end - first);
  }
  return parts;
}

/// With a column as the key. The `title` of each table gets its value.
std::vector<Table> by_value(const Table& table, std::size_t index, std::string Table::*title) {
  const Column& column = table.columns[index];
  std::vector<Table> parts = by_key(table, column.values);
  for (Table& part : parts) {
    const double value = part.columns[index].values.front();
    const std::string text =
        column.labels.empty() ? number_text(value) : column.labels[static_cast<std::size_t>(value)];
    part.*title = fmt::format("{}{} = {}", table.named ? "" : "column ", column.name, text);
  }
  return parts;
}

/// Whether two stretches of one column, or of two, cannot be of one quantity.
bool hold_other_quantities(const Column& column, std::span<const double> some,
                           std::span<const double> others) {
  constexpr std::size_t kFewestTelling = 8;
  return column.role != ColumnRole::text && std::min(some.size(), others.size()) >= kFewestTelling &&
         !counts_steps(column.name, some, true) && plainly_different(some, others);
}

/// Whether the rows under some label of a text column hold plainly other values than those under its first.
bool labels_tell_values_apart(const Table& table, std::size_t index) {
  const std::vector<Table> parts = by_value(table, index, &Table::set);
  return std::ranges::any_of(parts, [&](const Table& part) {
    return !std::ranges::equal(parts[0].columns, part.columns, [](const Column& one, const Column& other) {
      return !hold_other_quantities(one, one.values, other.values);
    });
  });
}

/// Whether the second column goes round while the first stays the same, as a correlator's slices do.
bool has_index_after_step(const Table& table) {
  if (table.columns.size() < 3 || table.columns[1].role == ColumnRole::text) return false;
  const std::span<const double> steps = table.columns[0].values;
  const std::size_t period = period_of(table.columns[1].values);
  return period > 0 && table.rows > period * period && !steps.empty() && steps[period] != steps[0] &&
         std::ranges::all_of(steps.first(period), [&](double step) { return step == steps[0]; });
}

/// A column that says which quantity each row holds: by its name, by the values beside it, or by going round
/// the same few values.
std::optional<std::size_t> quantity_column(const Table& table, std::size_t chain_index) {
  static const Strings names = {"variable", "parameter", "param",  "observable", "quantity",
                                "name",     "key",       "metric", "series"};
  for (std::size_t i = 0; i < table.columns.size(); ++i) {
    const Column& column = table.columns[i];
    if (i == chain_index || column.values.empty() ||
        (column.labels.size() < 2 && (i > 0 || table.columns.size() == 1 || column.role == ColumnRole::text)))
      continue;
    if (table.in_frames || (!column.labels.empty() &&
                            (contains(names, first_word(column.name)) ||
                             (chain_index == table.columns.size() && labels_tell_values_apart(table, i)))))
      return i;
    const std::size_t period = period_of(column.values);
    // Fewer turns than rows in each are taken for whole series, one under the other.
    if (period > 0 && table.rows > period * period &&
        std::ranges::is_sorted(std::span(column.values).first(period)) && table.restarts.empty())
      return i;
  }
  if (chain_index > 1 && has_index_after_step(table)) return 1;
  return {};
}

/// One table for each quantity; none if no column tells quantities apart.
std::vector<Table> sets_by_label(const Table& table, std::size_t chain_index) {
  const std::optional<std::size_t> index = quantity_column(table, chain_index);
  if (!index) return {};
  std::vector<Table> sets = by_value(table, *index, &Table::set);
  for (Table& set : sets) {
    set.set_origin = Table::SetOrigin::label;
    Column& column = set.columns[*index];
    if (column.role != ColumnRole::text) column.role = ColumnRole::counter;
    set.notes.push_back(fmt::format(
        "Column {} tells {} apart, and each was taken on its own; {} takes them as runs of one quantity.",
        in_quotes(column.name), counted(sets.size(), "data set"), spelled("chain", column.name)));
  }
  return sets;
}

/// For each row, the row at which its data set starts; nothing if there is only one. Another starts where the
/// step returns to where it began, or where the step goes back or the header comes again, and the values are
/// then plainly those of another quantity.
std::vector<double> starts_of_sets(const Table& table) {
  constexpr std::size_t kFewestRows = 3;
  const std::size_t index = likely_counter(table);
  const std::vector<double>& steps = table.columns[index].values;
  const bool has_steps = table.columns.size() > 1 && table.columns[index].role == ColumnRole::unknown &&
                         counts_steps(table.columns[index].name, steps, index == 0);
  const auto is_restart = [&](std::size_t row) { return std::ranges::binary_search(table.restarts, row); };
  std::vector<std::size_t> breaks = {0};
  for (std::size_t row = 1; (has_steps || !table.restarts.empty()) && row < table.rows; ++row) {
    if ((has_steps && steps[row] < steps[row - 1]) || (!table.restarts.empty() && is_restart(row)))
      breaks.push_back(row);
  }
  breaks.push_back(table.rows);
  std::vector<double> starts;
  for (std::size_t i = 1; i + 1 < breaks.size(); ++i) {
    const std::size_t row = breaks[i];
    const auto changes = [&](const Column& column) {
      const std::span<const double> values = column.values;
      return !values.empty() &&
             hold_other_quantities(column, values.subspan(breaks[i - 1], row - breaks[i - 1]),
                                   values.subspan(row, breaks[i + 1] - row));
    };
    const bool begins_again =
        has_steps && (is_restart(row) ? steps[row] <= steps[0] : steps[row] == steps[0]);
    if (!begins_again && std::ranges::none_of(table.columns, changes)) continue;
    if (row - starts.size() < kFewestRows && !is_restart(row)) return {};
    starts.resize(row, static_cast<double>(starts.size()));
  }
  if (!starts.empty()) starts.resize(table.rows, static_cast<double>(starts.size()));
  return starts;
}

/// One table for each data set that the order of the rows tells apart; none if there is only one.
std::vector<Table> sets_by_position(const Table& table) {
  std::vector<Table> sets = by_key(table, starts_of_sets(table));
  for (Table& set : sets) {
    const std::size_t second = sets[0].rows;
    const bool under_header = std::ranges::binary_search(table.restarts, second);
    set.set_origin = Table::SetOrigin::position;
    set.notes.push_back(fmt::format(
        "{} at {}, so the rows were taken as {}, each on its own; {} takes them as runs of one quantity.",
        under_header ? "Another run follows a second header" : "The step starts again",
        table.place_of(second), counted(sets.size(), "data set"), spelled_switch("columns-are-runs")));
  }
  return sets;
}

/// A column that is called chain must look like one. One that the user has named is taken at its word.
void divide_into_runs(Table table, std::size_t index, bool asked_for, std::vector<Table>& parts) {
  const Column& column = table.columns[index];
  std::vector<Table> runs =
      column.values.empty() ? std::vector<Table>() : by_value(table, index, &Table::run);
  if (runs.empty() || 2 * runs.size() > table.rows) {
    if (asked_for)
      table.flaw = fmt::format(
          "column {} cannot divide the rows into runs, as it has gaps or too many different values",
          in_quotes(column.name));
    if (column.labels.empty() && !column.values.empty()) table.columns[index].role = ColumnRole::unknown;
    parts.push_back(std::move(table));
    return;
  }
  for (Table& run : runs) {
    run.columns[index].role =
        column.labels.empty() && !column.values.empty() ? ColumnRole::chain : ColumnRole::text;
    if (runs.size() > 1 && !asked_for)
      run.notes.push_back(fmt::format("Column {} divides the rows into {}; {} keeps them as one.",
                                      in_quotes(column.name), counted(runs.size(), "run"),
                                      spelled("chain", "none")));
    parts.push_back(std::move(run));
  }
}

void divide_long_table(Table table, std::size_t chain_index, bool chain_asked_for, const std::string& index,
                       std::vector<Table>& parts) {
  const std::optional<std::size_t> column = chain_column(table.names(), index);
  if (!column && table.flaw.empty())
    table.flaw = unknown_name("column for " + spelled("index"), index, table.names());
  // A label that comes again with the same index names a quantity, and not a step.
  std::vector<Table> sets;
  for (std::size_t i = 0; column && sets.empty() && i < table.columns.size(); ++i) {
    const std::vector<double>& indices = table.columns[*column].values;
    if (i == chain_index || i == *column || table.columns[i].labels.size() < 2 || indices.empty()) continue;
    const auto has_index_again = [&](const Table& part) {
      const std::vector<double>& own = part.columns[*column].values;
      return std::ranges::count(own, own[0]) > 1 && std::ranges::count(own, own[0]) < std::ssize(own);
    };
    if (sets = by_value(table, i, &Table::set); !std::ranges::all_of(sets, has_index_again)) sets.clear();
  }
  if (sets.empty()) sets.push_back(table);
  std::vector<Table> runs;
  for (Table& set : sets) {
    if (sets.size() > 1) set.set_origin = Table::SetOrigin::label;
    if (chain_index == set.columns.size()) {
      runs.push_back(std::move(set));
      continue;
    }
    set.columns[chain_index].labels = table.columns[chain_index].labels;
    divide_into_runs(std::move(set), chain_index, chain_asked_for, runs);
  }
  for (Table& run : runs) parts.push_back(widened(std::move(run), column.value_or(0)));
}

}  // namespace

std::optional<std::size_t> chain_column(const Strings& names, const std::string& chain) {
  static const Strings usual = {"chain", "Chain", "CHAIN", ".chain", "chain__", "chain_id"};
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (chain.empty() ? contains(usual, names[i]) : names[i] == chain) return i;
  }
  const double number = parse_number(chain).value_or(0);
  if (number >= 1 && number <= static_cast<double>(names.size()) && number == std::floor(number))
    return static_cast<std::size_t>(number) - 1;
  return {};
}

void divide(Table table, const std::string& chain, const std::string& index, std::vector<Table>& parts) {
  const std::size_t width = table.columns.size();
  const std::size_t chain_index = width > 1 ? chain_column(table.names(), chain).value_or(width) : width;
  const bool has_chain = chain_index < width;
  if (!has_chain && !chain.empty() && chain != "none" && table.flaw.empty())
    table.flaw = unknown_name("column for " + spelled("chain"), chain, table.names());
  if (!index.empty()) return divide_long_table(std::move(table), chain_index, !chain.empty(), index, parts);
  std::vector<Table> sets = sets_by_label(table, chain_index);
  if (sets.empty() && !has_chain) sets = sets_by_position(table);
  for (Table& set : sets) {
    if (has_chain) set.columns[chain_index].labels = table.columns[chain_index].labels;
  }
  if (sets.empty() && !has_chain && !table.restarts.empty())
    table.notes.push_back(
        fmt::format("The header comes again above {}; the rows after it continue the series.",
                    table.place_of(table.restarts[0])));
  if (sets.empty()) sets.push_back(std::move(table));
  for (Table& set : sets) {
    if (has_chain) {
      divide_into_runs(std::move(set), chain_index, !chain.empty(), parts);
    } else {
      parts.push_back(std::move(set));
    }
  }
}

}  // namespace calibar
