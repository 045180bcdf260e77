// How a plan divides into jobs, and a job into tasks, each of which leaves one piece in a record file.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "calibar/harness/study/plan.hpp"

namespace calibar {

/// One generator setting and one batch of runs.
struct Job {
  std::size_t generator = 0;
  std::size_t batch = 0;
};

/// Record keys hash these numbers.
enum class TaskKind : std::uint8_t {
  reference = 0,       ///< the observable on every run
  trials = 1,          ///< an estimator's answers
  pool = 2,            ///< the observable on runs joined end to end, where its truth is not known
  autocovariance = 3,  ///< of one channel, in the first batch
  blocking = 4,        ///< the blocking curve of the first run
  /// The early and late means of one channel. It is no task of its own, as records of format 1 lack it: a job
  /// leaves it together with its autocovariances.
  equilibrium = 5,
};

struct Task {
  TaskKind kind = TaskKind::reference;
  std::size_t n = 0;
  /// The observable; for `autocovariance`, the channel.
  std::size_t subject = 0;
  /// For `trials`.
  std::size_t estimator = 0;
};

/// `first` to `first + count - 1`.
struct Range {
  std::size_t first = 0;
  std::size_t count = 0;

  [[nodiscard]] std::size_t end() const { return first + count; }
};

/// A job, and those of its tasks that have no record yet.
struct Assignment {
  Job job;
  std::vector<Task> tasks;
  /// With fewer than a batch, the pieces hold only their first runs or trials, and must not be stored.
  std::size_t most_runs = kBatchSize;
  /// The runs are made this long, even if no task needs that.
  std::size_t least_length = 0;
};

/// Batch by batch, so that the jobs with trials, which take longest, come first.
std::size_t job_count(const Plan& plan);
Job job_at(const Plan& plan, std::size_t index);
std::string job_name(const Plan& plan, const Job& job);

/// An output that cannot change has its truth, which a region needs, but no row.
inline bool has_row(const NamedQuantity& quantity) {
  return !quantity.analysis || quantity.kind != RowKind::value ||
         !quantity.analysis->outputs[quantity.output].is_constant;
}

/// Such trials need no task: the estimator is given the values of the reference when the study is scored.
inline bool follows_from_reference(const PlannedEstimator& estimator, const NamedQuantity& quantity) {
  return estimator.method.on_runs && !quantity.analysis;
}

std::vector<Task> tasks_of(const Plan& plan, const Job& job);

/// The trials of a `trials` task, which belong to the batch of their first run; otherwise its runs.
Range items_of(const Plan& plan, const Job& job, const Task& task);
/// Those of them that the assignment asks for.
Range items_asked(const Plan& plan, const Assignment& assignment, const Task& task);

/// A hash of everything that the task's piece depends on, and of nothing else.
std::uint64_t key_of(const Plan& plan, const Job& job, const Task& task);

/// The channels whose equilibrium is tested.
std::vector<std::size_t> tested_channels(const PlannedGenerator& generator);

/// The runs, length and channels that an assignment needs.
RunRequest request_for(const Plan& plan, const Assignment& assignment);

}  // namespace calibar
