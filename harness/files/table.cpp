#include "calibar/harness/files/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace calibar {

std::size_t Table::line_of(std::size_t row) const {
  const auto after =
      std::ranges::upper_bound(line_marks, row, {}, &std::pair<std::size_t, std::size_t>::first);
  return after == line_marks.begin() ? 0 : (after - 1)->second + row - (after - 1)->first;
}

std::string Table::place_of(std::size_t row) const {
  return line_marks.empty() ? fmt::format("row {}", row + 1) : fmt::format("line {}", line_of(row));
}

Strings Table::names() const {
  Strings all;
  for (const Column& column : columns) all.push_back(column.name);
  return all;
}

double Table::gap(std::size_t column, const Place& place, const std::string& what) {
  constexpr std::size_t kMostMessages = 1000;
  Column& own = columns[column];
  if (own.gaps.size() < (what.ends_with(kInfiniteGap) ? 1 : 2) * kMostMessages) {
    own.gaps[rows] =
        fmt::format("{}column {}{}: {}", place.prefix(), column + 1,
                    own.name == std::to_string(column + 1) ? "" : " (" + printable(own.name) + ")", what);
  }
  return std::numeric_limits<double>::quiet_NaN();
}

void Table::append(const Table& other, std::size_t first, std::size_t count) {
  if (rows == 0) subtitle = other.subtitle;
  if (subtitle != other.subtitle) subtitle.clear();
  for (std::size_t i = 0; i < other.columns.size(); ++i) {
    const Column& from = other.columns[i];
    if (i == columns.size()) columns.push_back({from.name, from.role, {}, {}, from.period});
    if (from.values.empty()) continue;
    const auto part = std::span(from.values).subspan(first, count);
    columns[i].values.insert(columns[i].values.end(), part.begin(), part.end());
    for (auto gap = from.gaps.lower_bound(first); gap != from.gaps.end() && gap->first < first + count; ++gap)
      columns[i].gaps[rows + gap->first - first] = gap->second;
  }
  if (other.line_marks.empty()) rows += count;
  for (std::size_t row = first; !other.line_marks.empty() && row < first + count; ++row)
    count_row(other.line_of(row));
}

std::vector<Column> numbered_columns(std::size_t count, const Place& place) {
  if (count > kMostColumns)
    throw Error(place, fmt::format("the table has more than the limit of {} columns", kMostColumns));
  std::vector<Column> columns;
  for (std::size_t i = 0; i < count; ++i) columns.push_back({std::to_string(i + 1)});
  return columns;
}

void add_imaginary_part(std::vector<Column>& columns, std::size_t index) {
  columns.push_back({columns[index].name + ".im"});
  columns[index].name += ".re";
}

bool plainly_different(std::span<const double> some, std::span<const double> others) {
  // The range of a few values says less about the next one.
  const std::size_t count = std::max(some.size(), others.size());
  const double ranges_apart = count >= 8 ? 3 : count >= 4 ? 30 : 300;
  if (some.empty() || others.empty()) return false;

  const auto [low, high] = std::ranges::minmax(some);
  const auto [other_low, other_high] = std::ranges::minmax(others);
  const double range = std::max(high - low, other_high - other_low);
  return range > 0 && std::max(other_low - high, low - other_high) > ranges_apart * range;
}

}  // namespace calibar
