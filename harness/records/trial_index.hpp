// Where each cell's trials lie among the records. With this they can be read without the study's own code.
#pragma once

#include "calibar/harness/records/tasks.hpp"
#include "calibar/harness/results.hpp"

namespace calibar {

/// The file in a result folder.
inline constexpr const char* kTrialIndexFile = "trials.index";

struct IndexedCell {
  /// It has no level.
  Cell cell;
  Effort effort;
  /// The seed of the cell's generator.
  std::uint64_t seed = 0;
  /// The intervals that each trial keeps, and whether they are those of a value.
  std::size_t intervals = 0;
  bool is_value = true;
  /// If its trials follow from the reference, this is the estimator's spec, and the keys are the reference's.
  std::string estimator_on_runs = {};
  std::size_t reference_runs = 0;
  std::vector<std::uint64_t> keys = {};
};

using TrialIndex = std::vector<IndexedCell>;

TrialIndex trial_index_of(const Plan& plan);
std::string encode_trial_index(const TrialIndex& index);
/// It is empty if the folder has none, as that of calibar 0.3.
TrialIndex read_trial_index(const Path& folder);

}  // namespace calibar
