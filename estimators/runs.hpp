// Runs that stand end to end in one series.
#pragma once

#include <cstddef>
#include <vector>

#include "calibar/estimators/sample.hpp"

namespace calibar {

/// Measurements `first` to `first + count - 1` of each channel that is not empty.
Series stretch_of(Series series, std::size_t first, std::size_t count);

/// The length at which a stopping rule looks next, which is a tenth greater.
inline std::size_t next_look(std::size_t length) { return length + (length + 9) / 10; }

/// Each run as a series of its own.
std::vector<Series> runs_of(const Series& whole, const std::vector<std::size_t>& run_lengths);

class JoinedRuns {
 public:
  /// `expected_length` is that of all the runs together, so that the channels are allocated once.
  explicit JoinedRuns(std::size_t expected_length = 0) : expected_length_(expected_length) {}

  /// Copies a run to the end.
  void add(const Series& run);
  /// Joins the runs, and returns the whole. One run alone is not copied.
  Series join(const std::vector<Series>& runs);
  [[nodiscard]] Series series() const { return {channels_.begin(), channels_.end()}; }
  [[nodiscard]] const std::vector<std::size_t>& run_lengths() const { return run_lengths_; }

 private:
  std::size_t expected_length_;
  std::vector<std::vector<double>> channels_;
  std::vector<std::size_t> run_lengths_;
};

/// The observable on each run, for a method that works on runs.
std::vector<double> values_on_runs(const Series& whole, const std::vector<std::size_t>& run_lengths,
                                   const Observable& observable);

/// The answer for one observable on these runs, of which so many rows were dropped before.
Estimate answer_on(const std::vector<Series>& runs, const std::vector<std::size_t>& starts,
                   const Estimator& estimator, const Observable& observable, const Request& request);

/// Unlike `each_statistic`, it asks even where the whole series supports no error bar, as a part of it may.
Estimator each_observable(std::function<Estimate(const Sample&, const Observable&, const Request&)> method);

}  // namespace calibar
