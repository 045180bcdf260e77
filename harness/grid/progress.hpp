// Pace and time left: a line that redraws itself on a terminal, and a line now and then in a log.
#pragma once

#include <array>
#include <cstddef>

#include "calibar/harness/system/console.hpp"
#include "calibar/harness/system/stop.hpp"

namespace calibar {

/// Jobs are of kind 0 or 1, and each kind's pace is measured apart. Not for use from several threads.
class Pace {
 public:
  void expect(std::size_t kind) { ++kinds_.at(kind).jobs; }
  void start(std::size_t kind);
  /// By a share of one job.
  void advance(std::size_t kind, double share);
  void finish(std::size_t kind);

  [[nodiscard]] std::size_t finished() const { return finished_; }

 private:
  struct Kind {
    std::size_t jobs = 0;
    double running = 0;
    double done = 0;
    /// Summed over the jobs that run side by side.
    double seconds = 0;
  };

  void tick();
  [[nodiscard]] double seconds_left() const;

  std::array<Kind, 2> kinds_;
  std::size_t finished_ = 0;
  Stopwatch watch_;
  double now_ = 0;
  bool terminal_ = on_terminal();
  double next_report_ = terminal_ ? 0.5 : 5;
};

}  // namespace calibar
