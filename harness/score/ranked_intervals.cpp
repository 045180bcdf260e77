#include "calibar/harness/score/ranked_intervals.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace calibar {

std::size_t intervals_stride(const Plan& plan) {
  constexpr std::size_t kMostCells = 3000;
  return std::max<std::size_t>(1, (plan.cells() + kMostCells - 1) / kMostCells);
}

std::optional<RankedIntervals> ranked_intervals(const Score& score, const Answers& answers) {
  constexpr std::size_t kMostShown = 50;
  const double unit = (score.oracle_width.value > 0 ? score.oracle_width.value : score.width.value) / 2;
  if (!(unit > 0)) return {};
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
  RankedIntervals row{score.cell};
  for (std::size_t i = 0; i < shown; ++i) {
    const std::size_t rank = (2 * i + 1) * answers.size() / (2 * shown);
    const Interval interval = rank < ranked.size() ? answers.interval(ranked[rank].second, 0) : Interval{};
    row.intervals.push_back(
        {(interval.low - score.truth.value) / unit, (interval.high - score.truth.value) / unit});
  }
  return row;
}

}  // namespace calibar
