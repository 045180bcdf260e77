// Doing one job: generate its runs, and compute the piece of each task.
#pragma once

#include <functional>
#include <string>

#include "calibar/harness/base/monitor.hpp"
#include "calibar/harness/records/tasks.hpp"

namespace calibar {

/// Runs are joined into series of up to this length to pool their truth. What remains of the bias of a
/// finite series is then of the order of tau over that length.
inline constexpr std::size_t kPoolLength = 1 << 21;

/// How many runs of length n are joined for that. `analysis` is null for an observable.
std::size_t runs_in_pool(std::size_t n, const BoundAnalysis* analysis);

/// An autocovariance is kept for up to this many lags, in this many groups of runs.
inline constexpr std::size_t kMostLags = 8192;
inline constexpr std::size_t kAutocovarianceGroups = 10;

/// The runs of a job. The truth and the correlation times are taken from the same process in equilibrium, if
/// the generator starts out of it.
struct JobRuns {
  Batch own;
  Batch in_equilibrium;
};

/// Whether the task is done on the runs in equilibrium.
inline bool needs_equilibrium(const Task& task) {
  return task.kind == TaskKind::pool || task.kind == TaskKind::autocovariance;
}

/// The encoded record of the assignment's tasks. It shares the work with any thread
/// of the current arena that is idle, and calls `progress` from those threads with each share it finishes.
std::string compute_record(const Plan& plan, const Assignment& assignment, const JobRuns& runs,
                           Monitor& monitor, const std::function<void(double)>& progress);

}  // namespace calibar
