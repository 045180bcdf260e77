#include "calibar/harness/score/ranked_intervals.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "calibar/harness/files/csv.hpp"

namespace calibar {

std::string intervals_header() {
  return csv_line({"generator", "n", "repeats", "estimator", "observable", "level", "ends"});
}

std::size_t intervals_stride(const Plan& plan) {
  constexpr std::size_t kMostCells = 3000;
  return std::max<std::size_t>(1, (plan.cells() + kMostCells - 1) / kMostCells);
}

std::string intervals_line(const Score& score, const Answers& answers) {
  constexpr std::size_t kMostShown = 50;
  const double unit = (score.oracle_width.value > 0 ? score.oracle_width.value : score.width.value) / 2;
  if (!(unit > 0)) return "";
  std::vector<std::pair<double, std::size_t>> ranked;
  for (std::size_t trial = 0; trial < answers.size(); ++trial) {
    if (!answers.ok(trial)) continue;
    // At most 1 if the interval holds the truth.
    const auto [low, high] = answers.interval(trial, 0);
    const double offset = std::abs(low - score.truth.value + (high - score.truth.value));
    ranked.emplace_back(offset == 0 ? 0 : offset / (high - low), trial);
  }
  std::ranges::sort(ranked);
  const std::size_t shown = std::min(kMostShown, answers.size());
  Strings ends;
  for (std::size_t i = 0; i < shown; ++i) {
    const std::size_t rank = (2 * i + 1) * answers.size() / (2 * shown);
    const Interval interval = rank < ranked.size() ? answers.interval(ranked[rank].second, 0) : Interval{};
    // Significant digits, so that rounding never turns a miss into a hit.
    for (const double end : {interval.low, interval.high})
      ends.push_back(fmt::format("{:.2g}", (end - score.truth.value) / unit));
  }
  const Cell& cell = score.cell;
  return csv_line({cell.generator, std::to_string(cell.n), std::to_string(cell.repeats), cell.estimator,
                   cell.observable, number_text(cell.level), "[" + joined(ends, " ") + "]"});
}

}  // namespace calibar
