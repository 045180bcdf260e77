#include "calibar/harness/files/counters.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "calibar/harness/base/spelling.hpp"
#include "calibar/harness/files/fields.hpp"

namespace calibar {
namespace {

/// So many rows show what kind of column it is.
constexpr std::size_t kTellingRows = 1000;

/// A time may be printed to few digits, so a step need only be right to a tenth.
bool is_step(double rise, double step) { return std::abs(rise - step) < 0.1 * step; }

void warn_of_uneven_steps(Table& table, const Column& counter) {
  struct Flaws {
    std::size_t count = 0;
    std::size_t first_row = 0;
  } repeats, gaps;
  const double step = usual_step(counter.values);
  for (std::size_t row = 1; row < counter.values.size(); ++row) {
    const double rise = counter.values[row] - counter.values[row - 1];
    Flaws* flaws = rise <= 0 ? &repeats : rise > 1.6 * step || rise < 0.6 * step ? &gaps : nullptr;
    if (flaws != nullptr && flaws->count++ == 0) flaws->first_row = row;
  }
  const std::string name = in_quotes(counter.name);
  if (repeats.count > 0) {
    table.warnings.emplace_back(
        WarningKind::irregular_rows,
        fmt::format(
            "Column {} repeats a step or goes back {}, first at {}, as after a restart; all rows were "
            "kept.{}",
            name, counted(repeats.count, "time"), table.place_of(repeats.first_row),
            3 * repeats.count > table.rows
                ? fmt::format(
                      " If the rows are of several runs, name the column that tells them apart with {}. If "
                      "they are the components of a vector, name the column that numbers them with {}.",
                      spelled("chain"), spelled("index"))
                : ""));
  }
  if (gaps.count > 0) {
    table.warnings.emplace_back(
        WarningKind::irregular_rows,
        fmt::format("Column {} has uneven or missing steps in {}, first before {}; the rows were taken as "
                    "evenly spaced.",
                    name, counted(gaps.count, "place"), table.place_of(gaps.first_row)));
  }
}

}  // namespace

bool names_a_counter(std::string_view name) {
  static const Strings words = {
      "step",      "steps",      "nstep",  "istep",   "timestep", "ts",     "time",  "index", "iter",
      "iteration", "sweep",      "sweeps", "mcs",     "frame",    "draw",   "cfg",   "conf",  "config",
      "traj",      "trajectory", "cycle",  "elapsed", "progress", "mcstep", "mdstep"};
  return contains(words, first_word(name));
}

double usual_step(std::span<const double> values) {
  std::vector<double> rises;
  for (std::size_t row = 1; row < std::min(values.size(), kTellingRows); ++row) {
    if (values[row] > values[row - 1]) rises.push_back(values[row] - values[row - 1]);
  }
  std::ranges::sort(rises);
  // The lower quartile is still the true step when half of the rows are missing.
  return rises.empty() ? 0 : rises[(rises.size() - 1) / 4];
}

bool counts_steps(std::string_view name, std::span<const double> values, bool is_first) {
  constexpr std::size_t kConvincingRises = 19;
  values = values.first(std::min(values.size(), kTellingRows));
  std::size_t rises = 0;
  std::size_t falls = 0;
  for (std::size_t row = 1; row < values.size(); ++row) {
    rises += values[row] > values[row - 1] ? 1 : 0;
    falls += values[row] < values[row - 1] ? 1 : 0;
  }
  if (rises < 2 || 3 * falls > rises) return false;
  const bool always_rises = rises + 1 == values.size();
  if (names_a_counter(name) || (is_first && always_rises && rises >= kConvincingRises)) return true;
  const double step = usual_step(values);
  std::size_t steps = 0;
  for (std::size_t row = 1; row < values.size(); ++row)
    steps += is_step(values[row] - values[row - 1], step) ? 1 : 0;
  if (!is_first) return always_rises && steps == rises && steps >= kConvincingRises;
  return steps >= 4 && 10 * steps >= 7 * (rises + falls) && values.size() - rises <= 2 * steps + 1;
}

std::size_t period_of(std::span<const double> values) {
  if (values.empty()) return 0;
  const std::size_t period = std::find(values.begin() + 1, values.end(), values[0]) - values.begin();
  const bool repeats = period > 1 && period < values.size() &&
                       std::ranges::equal(values.subspan(period), values.first(values.size() - period));
  return repeats ? period : 0;
}

std::size_t turn_of(std::span<const double> values) {
  constexpr std::size_t kLongestTurn = 12;
  constexpr std::size_t kFewestTurns = 8;
  values = values.first(std::min(values.size(), kTellingRows));
  if (counts_steps("", values, true)) return 0;
  for (std::size_t turn = 2; turn <= kLongestTurn && kFewestTurns * turn <= values.size(); ++turn) {
    std::vector<std::vector<double>> parts(turn);
    for (std::size_t row = 0; row < values.size(); ++row) parts[row % turn].push_back(values[row]);
    const auto rises = [](const auto& part) {
      return std::ranges::is_sorted(part) && counts_steps("", part, true);
    };
    const auto differs = [&](const auto& part) { return plainly_different(parts[0], part); };
    if ((rises(parts[0]) && !std::ranges::is_sorted(parts[1])) || std::ranges::any_of(parts, differs))
      return turn;
  }
  return 0;
}

std::size_t likely_counter(const Table& table) {
  const auto named = std::ranges::find_if(table.columns, [](const Column& column) {
    return column.role != ColumnRole::text && names_a_counter(column.name);
  });
  return named == table.columns.end() ? 0 : named - table.columns.begin();
}

void assign_roles(Table& table) {
  for (Column& column : table.columns) {
    if (column.role != ColumnRole::unknown) continue;
    const bool counts =
        table.columns.size() > 1 && counts_steps(column.name, column.values, &column == table.columns.data());
    column.role = counts ? ColumnRole::counter : ColumnRole::quantity;
  }
  const Column& counter = table.columns.at(likely_counter(table));
  // The column that numbers the rows of a frame is constant in each of their data sets.
  if (counter.role == ColumnRole::counter && usual_step(counter.values) > 0)
    warn_of_uneven_steps(table, counter);
}

}  // namespace calibar
