// Small operations on the rows of a summary.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "calibar/estimators/calibration/holds.hpp"
#include "calibar/harness/base/text.hpp"
#include "calibar/harness/results.hpp"

namespace calibar {

/// The label, with its M if that is more than 1.
std::string estimator_name(const std::string& label, std::size_t repeats);
/// The estimator's label, or "(reference)" or "(truth)".
std::string source_name(const Failure& failure);
/// The command that shows a cell's first trial. `source` is already quoted for a shell.
std::string replay_command_line(const std::string& source, const Cell& cell);

/// The distinct values of a cell's field, in order of appearance.
template <typename Field>
std::vector<Field> distinct(const std::vector<Score>& scores, Field Cell::*field) {
  std::vector<Field> values;
  for (const Score& score : scores) {
    if (std::find(values.rbegin(), values.rend(), score.cell.*field) == values.rend())
      values.push_back(score.cell.*field);
  }
  return values;
}

}  // namespace calibar
