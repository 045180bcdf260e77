// From trial records to scores, one cell at a time.
#pragma once

#include <string>
#include <vector>

#include "calibar/harness/records/store.hpp"
#include "calibar/harness/records/tasks.hpp"
#include "calibar/harness/results/summary.hpp"

namespace calibar {

struct Scores {
  std::vector<Score> rows;
  /// The table of the reasons for which trials failed.
  std::string failures_csv;
  /// The table behind the zip plots.
  std::string intervals_csv;
};

/// Works on the threads of the current arena.
Scores score_study(const Plan& plan, const Store& store);

}  // namespace calibar
