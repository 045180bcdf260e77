// The tables of a finished study, as figures and reports read them. Nothing here simulates.
#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "calibar/harness/files/csv.hpp"
#include "calibar/harness/results/summary.hpp"
#include "calibar/harness/study/study.hpp"

namespace calibar {

struct Result {
  /// Throws unless the folder holds a finished study.
  explicit Result(const Path& result_folder);

  Path folder;
  Study study;
  std::vector<Score> scores;
  Csv timescales, autocorrelation, blocking, distributions, failures;
  /// A result of format 1 need not have it.
  std::optional<Csv> intervals;
};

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
