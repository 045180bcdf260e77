// Time, and stopping work early.
#pragma once

#include <chrono>
#include <exception>

namespace calibar {

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(Clock::now() - start_).count();
  }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

struct Stopped : std::exception {
  [[nodiscard]] const char* what() const noexcept override { return "stopped"; }
};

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
