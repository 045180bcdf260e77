// How fast the jobs go, and so how long the rest will take.
#pragma once

#include <array>
#include <cstddef>

#include "calibar/harness/base/monitor.hpp"
#include "calibar/harness/base/stopwatch.hpp"

namespace calibar {

/// Jobs are of kind 0 or 1, and each kind's pace is measured apart. Not for use from several threads.
class Pace {
 public:
  Pace(Monitor& monitor, std::size_t open_cells) : monitor_(monitor), open_cells_(open_cells) {}

  void expect(std::size_t kind) { ++kinds_.at(kind).jobs; }
  void start(std::size_t kind);
  /// Advances the progress by a share of one job.
  void advance(std::size_t kind, double share);
  void finish(std::size_t kind);

  [[nodiscard]] std::size_t finished() const { return finished_; }

 private:
  struct Kind {
    std::size_t jobs = 0;
    double running = 0;
    double done = 0;
    /// Its share of the time that has passed.
    double seconds = 0;
  };

  void tick();
  [[nodiscard]] double seconds_left() const;

  Monitor& monitor_;
  std::size_t open_cells_;
  std::array<Kind, 2> kinds_;
  std::size_t finished_ = 0;
  Stopwatch watch_;
  double now_ = 0;
  double next_report_ = 0;
};

}  // namespace calibar
