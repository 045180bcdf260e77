#include "calibar/harness/files/step_watch.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cmath>

namespace calibar {
namespace {

bool names_an_index(const Column& column) {
  std::string word;
  for (const unsigned char c : column.name.substr(0, column.name.find_first_of(" ([_/")))
    word += static_cast<char>(std::tolower(c));
  return contains({"step", "steps", "timestep", "time", "index", "iter", "iteration", "sweep", "frame"},
                  word);
}

}  // namespace

StepWatch::StepWatch(const std::vector<Column>& columns) {
  const auto named = std::ranges::find_if(columns, names_an_index);
  named_ = named != columns.end();
  if (columns.size() > 1) column_ = named == columns.end() ? 0 : named - columns.begin();
}

StepWatch StepWatch::over(const std::string& name, std::span<const double> values) {
  StepWatch steps({{name}, {}});
  for (std::size_t row = 0; row < values.size() && steps.column(); ++row) steps.add(values[row], row + 1);
  return steps;
}

bool StepWatch::counts_steps() {
  if (column_ && step_ == 0) settle_step();
  return column_ && regular();
}

void StepWatch::add(std::optional<double> value, std::size_t line) {
  constexpr std::size_t kRisesForStep = 40;
  if (value && last_ && step_ > 0) {
    judge({*value - *last_, line});
  } else if (value && last_) {
    first_rises_.push_back({*value - *last_, line});
    if (first_rises_.size() == kRisesForStep) settle_step();
  }
  if (!value && step_ == 0) column_.reset();
  last_ = value;
}

void StepWatch::settle_step() {
  std::vector<double> sizes;
  for (const Rise& rise : first_rises_) {
    if (rise.size > 0) sizes.push_back(rise.size);
  }
  std::ranges::sort(sizes);
  if (!sizes.empty()) step_ = sizes[(sizes.size() - 1) / 2];
  for (const Rise& rise : first_rises_) judge(rise);
  if (!regular()) column_.reset();
}

// A time may be printed to few digits, so a step need only be right to a tenth.
void StepWatch::judge(Rise rise) {
  rises_ += rise.size > 0 ? 1 : 0;
  falls_ += rise.size < 0 ? 1 : 0;
  steps_ += std::abs(rise.size - step_) < 0.1 * step_ ? 1 : 0;
  Flaws* flaws = rise.size <= 0                                       ? &repeats_
                 : rise.size > 1.6 * step_ || rise.size < 0.6 * step_ ? &gaps_
                                                                      : nullptr;
  if (flaws != nullptr && flaws->count++ == 0) flaws->first_line = rise.line;
}

/// A column with the name of an index need only rise. Any other must step evenly, or rise more often in a row
/// than a stationary series ever does.
bool StepWatch::regular() const {
  constexpr std::size_t kConvincingRises = 19;
  if (repeats_.count == 0 && rises_ >= kConvincingRises) return true;
  if (named_) return rises_ >= 2 && 3 * falls_ <= rises_;
  return steps_ >= 4 && 10 * steps_ >= 7 * (rises_ + falls_) && repeats_.count <= 2 * steps_;
}

void StepWatch::finish(Table& table, std::string_view lines) {
  if (!counts_steps()) return;
  table.index_column = column_;
  const std::string name = in_quotes(table.columns[*column_].name);
  if (repeats_.count > 0) {
    table.warnings.push_back(fmt::format(
        "Column {} repeats a step or goes back {}, first at {} {}, as after a restart; all rows were kept.",
        name, counted(repeats_.count, "time"), lines, repeats_.first_line));
  }
  if (gaps_.count > 0) {
    table.warnings.push_back(
        fmt::format("Column {} has uneven or missing steps in {}, first before {} {}; the rows were taken as "
                    "evenly spaced.",
                    name, counted(gaps_.count, "place"), lines, gaps_.first_line));
  }
}

}  // namespace calibar
