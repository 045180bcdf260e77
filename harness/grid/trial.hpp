// One trial: its series, its random stream, and the estimator's answers.
#pragma once

#include <vector>

#include "calibar/estimators/runs.hpp"
#include "calibar/harness/base/monitor.hpp"
#include "calibar/harness/records/tasks.hpp"

namespace calibar {

/// The first n measurements of each channel, from `start` on. Throws if a generator made fewer.
Series prefix_of(const Run& run, std::size_t n, std::size_t start = 0);

/// A copy of the measurements that `prefix_of` refers to.
Run window_of(const Run& run, std::size_t n, std::size_t start);

/// The first n measurements of each of `runs`, joined end to end, without the channels `left_out`.
JoinedRuns joined_runs(const Batch& batch, Range runs, std::size_t n,
                       const std::vector<std::size_t>& left_out = {});

std::vector<Observable> observables_of(const PlannedGenerator& generator,
                                       const std::vector<std::size_t>& indices);

/// Without the channels that hold the generator's drawn truths.
Series without_truths(Series series, const PlannedGenerator& generator);
/// One for each output of the analysis, or none if the generator draws none.
std::vector<double> drawn_truths_in(const Run& run, const PlannedGenerator& generator,
                                    const BoundAnalysis& analysis);

/// It depends on what the trial is, never on who computes it or when.
std::uint64_t trial_seed(std::uint64_t generator_seed, const std::string& estimator, std::size_t repeats,
                         std::size_t n, std::size_t index);

struct Trial {
  const Plan& plan;
  const PlannedGenerator& generator;
  const PlannedEstimator& estimator;
  std::size_t n;
  std::size_t index;
  Monitor& monitor;

  [[nodiscard]] Range runs() const { return {index * estimator.repeats, estimator.repeats}; }
  [[nodiscard]] Request request() const;
  /// One answer for each statistic. Whatever the estimator throws comes out as an Error that names the trial.
  [[nodiscard]] std::vector<Estimate> answers(const Sample& sample) const;
  /// For a method on runs, given the observable's value on each.
  [[nodiscard]] Estimate answer(std::span<const double> values) const;
  /// Throws the exception in hand again, as an Error that names the trial.
  [[noreturn]] void rethrow() const;
};

}  // namespace calibar
