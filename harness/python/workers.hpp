// A study's jobs in other processes: on the caller's executor, or in a pool that a long study starts.
#pragma once

#include "calibar/harness/grid/cluster.hpp"
#include "calibar/harness/python/functions.hpp"

namespace calibar::python {

class Workers final : public Cluster {
 public:
  /// `pool` is the package's object of the same name. Both must outlive this.
  Workers(py::handle pool, Turns& turns, bool has_functions)
      : pool_(pool),
        turns_(turns),
        is_used_(pool.attr("is_given").cast<bool>()),
        has_tried_(!has_functions) {}

  double lead(const Plan& plan, Dispatcher& dispatcher, const WorkOptions& options,
              Monitor& monitor) override;

 private:
  class JobsInHand;

  double work_here(const Plan& plan, JobsInHand& jobs, const WorkOptions& options, Monitor& monitor);
  /// Starts the pool and tries it. Returns why the functions must stay in this process, or an empty text.
  std::string reason_to_stay(const Plan& plan, std::size_t processes, Monitor& monitor);
  void share_out(const Plan& plan, Dispatcher& dispatcher, const WorkOptions& options, Monitor& monitor);
  void submit(std::size_t number, const std::string& order);
  /// It waits for the next order that is done, and returns its number too.
  std::pair<std::size_t, JobOutcome> next_outcome(Monitor& monitor);

  py::handle pool_;
  Turns& turns_;
  bool is_used_;
  /// Whether a pool has been tried already, or the study has no Python function that needs one.
  bool has_tried_;
};

}  // namespace calibar::python
