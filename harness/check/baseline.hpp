// New scores against an earlier summary, cell by cell. docs/check.md gives the tests and their power.
#pragma once

#include <string>
#include <vector>

#include "calibar/harness/results/summary.hpp"

namespace calibar {

/// One score of one cell.
struct Comparison {
  Cell cell;
  std::string score;
  Measured before, after;
  /// Of the difference, if nothing has changed.
  double error = 0;
  /// The normal deviate with the test's two-sided p-value.
  double sigmas = 0;
  bool moved = false;
};

struct BaselineReport {
  /// Worst first.
  std::vector<Comparison> comparisons;
  /// In the baseline, and not in the new scores.
  std::vector<Cell> missing;
  std::size_t new_cells = 0;
  /// A comparison has moved beyond this many sigmas.
  double threshold = 0;

  [[nodiscard]] std::size_t moved() const;
  [[nodiscard]] bool passed() const { return moved() == 0 && missing.empty(); }
};

/// If both come from the same estimators, the chance that anything has moved is at most `false_alarm`.
BaselineReport compare(const std::vector<Score>& baseline, const std::vector<Score>& scores,
                       double false_alarm);

/// The changes that would have been caught 95% of the time, as a table.
std::string sensitivity_text(const BaselineReport& report);

}  // namespace calibar
