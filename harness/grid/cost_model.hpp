// The processor time of one generator's jobs, scaled up from short runs of it and of each estimator.
#pragma once

#include <map>
#include <optional>
#include <tuple>

#include "calibar/estimators/runs.hpp"
#include "calibar/harness/base/monitor.hpp"
#include "calibar/harness/base/stopwatch.hpp"
#include "calibar/harness/records/tasks.hpp"

namespace calibar {

class CostModel {
 public:
  /// It spends about `seconds` on its measurements, however slow the generator and the estimators are.
  CostModel(const Plan& plan, std::size_t generator, double seconds, Monitor& monitor);

  /// For a job of this generator, or of another that is taken to cost the same.
  [[nodiscard]] double seconds(const Assignment& assignment) const;

  /// False if a measurement was cut short, so that the times are lower bounds.
  [[nodiscard]] bool complete() const { return complete_; }

 private:
  /// Tasks that differ only in their observable are done together.
  using Group = std::pair<TaskKind, std::size_t>;

  void time_generator(RunRequest request, double seconds);
  /// False if the time ran out.
  bool time_request(RunRequest request, double seconds, double& whole_seconds);
  /// Seconds for each measurement of one run or trial.
  double time_task(const Task& task, double seconds);
  /// An observer that stops the work once `watch` shows `seconds`.
  [[nodiscard]] Observer deadline(const Stopwatch& watch, double seconds) const;

  const Plan& plan_;
  const PlannedGenerator& generator_;
  Monitor& monitor_;
  bool complete_ = true;
  std::size_t probe_length_ = 0;
  /// Seconds to start a batch or a run, and for each of its measurements.
  double per_batch_ = 0, per_batch_step_ = 0, per_run_ = 0, per_run_step_ = 0;
  /// Some of the generator's measurements, on which the estimators are timed.
  JoinedRuns stand_in_;
  /// The measured seconds per step, indexed [group][length].
  std::map<Group, std::map<std::size_t, double>> per_step_;
};

}  // namespace calibar
