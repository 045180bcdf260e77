// How a plan divides into jobs, and a job into tasks, each of which leaves one piece in a record file.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "calibar/harness/study/effort.hpp"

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
  autocovariance = 3,  ///< the autocovariances of one channel, in the first batch
  blocking = 4,        ///< the blocking curve of the first run
  /// The early and late means of one channel. It is no task of its own, as records of format 1 lack it: a job
  /// leaves it together with its autocovariances.
  equilibrium = 5,
  // Results of calibar 0.3 lack the next three kinds, and are scored by counting hits.
  best_mean = 6,  ///< the mean of each run of a Gaussian channel, weighted for the least variance
  shifted = 7,    ///< an estimator's answers in the first few trials, with a constant added to the series
  /// How a user's estimator fails to follow a shift or a scaling of the series, if it does.
  equivariance = 8,
  /// Why runs have failed, where a generator can tell. It is no task: a job leaves it with the references of
  /// its longest runs, and only if there is one.
  failed_runs = 9,
};

struct Task {
  TaskKind kind = TaskKind::reference;
  std::size_t n = 0;
  /// The observable; for `autocovariance`, the channel.
  std::size_t subject = 0;
  /// For a task that calls an estimator.
  std::size_t estimator = 0;
  /// The effort of the cell or of the reference. The task is one of its passes.
  Effort effort = {};
  std::size_t pass = 0;

  [[nodiscard]] bool calls_estimator() const {
    return kind == TaskKind::trials || kind == TaskKind::shifted || kind == TaskKind::equivariance;
  }
  [[nodiscard]] bool serves_conditioning() const {
    return kind == TaskKind::best_mean || kind == TaskKind::shifted;
  }
  /// Whether it only helps to judge the trials. Each such task has one observable, and is never repeated to
  /// test stored records.
  [[nodiscard]] bool is_auxiliary() const { return serves_conditioning() || kind == TaskKind::equivariance; }
  /// Where its window begins in a run.
  [[nodiscard]] std::size_t start() const { return pass % effort.windows * n; }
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

/// The first pass of a task, with the effort that the plan has for it.
Task task_for(const Plan& plan, TaskKind kind, const CellIndex& cell);

std::vector<Task> tasks_of(const Plan& plan, const Job& job);

/// The trials of a task that calls an estimator, which belong to the batch of their first run; otherwise its
/// runs.
Range items_of(const Plan& plan, const Job& job, const Task& task);
/// The first of those trials or runs, as many as the assignment asks for.
Range items_asked(const Plan& plan, const Assignment& assignment, const Task& task);

/// The groups of M runs, among so many, whose first run is in a batch.
Range groups_in_batch(std::size_t batch, std::size_t repeats, std::size_t groups);

/// One of several parts that are as equal as they can be.
Range part_of(Range whole, std::size_t part, std::size_t parts);
/// The trials of a batch, in the blocks that trade runs among themselves.
std::vector<Range> blocks_of(Range trials, std::size_t block);
/// The blocks of all batches of a cell.
std::vector<Range> blocks_in_cell(const Effort& effort, std::size_t repeats);
/// The runs of a block, in the order in which a pass groups them. The seed is the generator's.
std::vector<std::size_t> order_of_runs(std::uint64_t seed, Range runs, std::size_t pass);
/// For each trial of a pass in turn, its M runs.
std::vector<std::size_t> runs_by_trial(std::uint64_t seed, const Effort& effort, std::size_t repeats,
                                       std::size_t pass);
/// What `shifted` adds to the series of a trial, in standard deviations of its best mean.
double shift_of(std::size_t trial);

/// A hash of everything that the task's piece depends on, and of nothing else.
std::uint64_t key_of(const Plan& plan, const Job& job, const Task& task);

/// The keys of all pieces of a cell's task: pass after pass, and batch after batch.
std::vector<std::uint64_t> keys_of(const Plan& plan, TaskKind kind, const CellIndex& cell);

/// The channels whose equilibrium is tested.
std::vector<std::size_t> tested_channels(const PlannedGenerator& generator);

/// The runs, length and channels that an assignment needs.
RunRequest request_for(const Plan& plan, const Assignment& assignment);

}  // namespace calibar
