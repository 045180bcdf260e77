// Time, and stopping work early.
#pragma once

#include "calibar/harness/base/stopwatch.hpp"
#include "calibar/harness/observer.hpp"

namespace calibar {

/// While one exists, SIGINT and SIGTERM ask the work to stop. Its end forgets any request.
class StopOnSignal {
 public:
  StopOnSignal();
  StopOnSignal(const StopOnSignal&) = delete;
  StopOnSignal& operator=(const StopOnSignal&) = delete;
  ~StopOnSignal();
};

void ask_to_stop();
/// Throws Stopped. Long work calls this often.
void stop_if_asked();

}  // namespace calibar
