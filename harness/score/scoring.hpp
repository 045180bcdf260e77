// From trial records to scores, one cell at a time.
#pragma once

#include <string>
#include <vector>

#include "calibar/harness/grid/store.hpp"
#include "calibar/harness/grid/tasks.hpp"
#include "calibar/harness/score/summary.hpp"

namespace calibar {

struct Scores {
  std::vector<Score> rows;
  /// The table of the reasons for which trials failed.
  std::string failures_csv;
};

/// Works on the threads of the current arena.
Scores score_study(const Plan& plan, const Store& store);

/// An observable's value on every run at one length.
std::vector<double> run_values(const Plan& plan, const Store& store, std::size_t generator, std::size_t n,
                               std::size_t observable);

}  // namespace calibar
