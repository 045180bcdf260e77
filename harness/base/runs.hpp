// Runs that stand end to end in one series.
#pragma once

#include <cstddef>
#include <vector>

#include "calibar/estimators/observable.hpp"
#include "calibar/generators/generator.hpp"

namespace calibar {

/// Measurements `first` to `first + count - 1` of each channel that is not empty.
Series stretch_of(Series series, std::size_t first, std::size_t count);

/// The first n measurements of each channel. Throws if a generator made fewer.
Series prefix_of(const Run& run, std::size_t n);

class JoinedRuns {
 public:
  /// `expected_length` is that of all the runs together, so that the channels are allocated once.
  explicit JoinedRuns(std::size_t expected_length = 0) : expected_length_(expected_length) {}

  /// Copies a run to the end.
  void add(const Series& run);

  [[nodiscard]] Series series() const { return {channels_.begin(), channels_.end()}; }
  [[nodiscard]] const std::vector<std::size_t>& run_lengths() const { return run_lengths_; }

 private:
  std::size_t expected_length_;
  Run channels_;
  std::vector<std::size_t> run_lengths_;
};

/// The observable on each run, for a method that works on runs.
std::vector<double> values_on_runs(const Series& whole, const std::vector<std::size_t>& run_lengths,
                                   const Observable& observable);

}  // namespace calibar
