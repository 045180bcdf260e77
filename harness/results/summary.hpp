// Small operations on the rows of a summary.
#pragma once

#include <algorithm>
#include <map>
#include <string>
#include <tuple>
#include <vector>

#include "calibar/estimators/calibration/holds.hpp"
#include "calibar/harness/base/text.hpp"
#include "calibar/harness/results.hpp"
#include "calibar/harness/study/plan.hpp"

namespace calibar {

/// The label, with its M if that is more than 1.
std::string estimator_name(const std::string& label, std::size_t repeats);
/// How many different generators the rows have.
std::size_t generators_among(const std::vector<const Score*>& rows);
/// How many of a row's trials share no run.
double separate_trials(const Score& score);

/// The estimator's label, or "(reference)", "(truth)" or "(generator)".
std::string source_name(const Failure& failure);
/// The command that shows a cell's first trial. `source` is already quoted for a shell.
std::string replay_command_line(const std::string& source, const Cell& cell);

/// The rows of differences.csv, which must outlive it, by what they compare.
class Pairs {
 public:
  explicit Pairs(const std::vector<Difference>& rows);
  /// The difference between these two scores, in either order; null if they were not compared.
  [[nodiscard]] const Difference* find(const std::string& score, const Score& one, const Score& other) const;

 private:
  std::map<std::tuple<const Cell&, const std::string&, const std::size_t&, const std::string&>,
           const Difference*>
      rows_;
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
