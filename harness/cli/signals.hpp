// SIGINT and SIGTERM, as a request to stop the work.
#pragma once

namespace calibar {

/// While one exists, SIGINT and SIGTERM ask the work to stop. Its end forgets any request.
class StopOnSignal {
 public:
  StopOnSignal();
  StopOnSignal(const StopOnSignal&) = delete;
  StopOnSignal& operator=(const StopOnSignal&) = delete;
  ~StopOnSignal();
};

/// Whether a signal has come since a StopOnSignal was made.
bool signal_has_come();

}  // namespace calibar
