// The threads of one process, working through assignments.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "calibar/harness/base/monitor.hpp"
#include "calibar/harness/records/tasks.hpp"

namespace calibar {

/// Where assignments come from and records go. Called from several threads.
class Dispatcher {
 public:
  virtual ~Dispatcher() = default;

  /// Nothing once the work is all handed out.
  virtual std::optional<Assignment> take() = 0;
  virtual void deliver(const Job& job, std::string_view record) = 0;
  /// Another `share` of the job is done.
  virtual void advance(const Job& /*job*/, double /*share*/) {}
};

struct WorkOptions {
  std::size_t threads = 1;
  /// The folder of the series cache; empty for none.
  Path cache = {};
  /// As in `RunOptions`. They say what becomes of cached series that an opaque generator no longer gives.
  bool fresh = false, trust_records = false;
};

/// Returns the processor seconds that went into generating series. A failure stops the other threads.
double work_through(const Plan& plan, Dispatcher& dispatcher, const WorkOptions& options, Monitor& monitor);

}  // namespace calibar
