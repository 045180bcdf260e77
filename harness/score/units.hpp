// Monte Carlo errors from independent units, where the trials within a unit share runs.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "calibar/harness/records/tasks.hpp"
#include "calibar/harness/results.hpp"

namespace calibar {

/// A score that knows where its error comes from. Two of them that rest on the same runs can be compared in
/// pairs, so that the noise which they share drops out.
struct Tracked : Measured {
  /// For each unit: the run after its last one, and how far its chance has moved the score.
  std::shared_ptr<const std::vector<std::size_t>> ends = {};
  std::vector<double> parts = {};
  /// How far the score moves with one error of a truth that is itself measured.
  double of_truth = 0;
};

/// `a` times one number plus `b` times another. Its units are the smallest that both have in common.
Tracked weighted_sum(const Tracked& a, double times_a, const Tracked& b, double times_b);
Tracked scaled(const Tracked& score, double factor);
Tracked paired_ratio(const Tracked& top, const Tracked& bottom);

/// A unit is one group of runs, or a block of groups that have traded runs. The functions take a number for
/// each trial, pass after pass, and leave out those that are not finite.
class Units {
 public:
  /// The blocks follow each other from group 0 on.
  Units(const std::vector<Range>& blocks, std::size_t repeats);
  /// Each group is a unit.
  Units(std::size_t groups, std::size_t repeats) : Units(blocks_of({0, groups}, 1), repeats) {}

  [[nodiscard]] std::size_t size() const { return ends_->size(); }
  [[nodiscard]] std::size_t groups() const { return unit_of_group_.size(); }
  [[nodiscard]] std::size_t unit_of(std::size_t trial) const { return unit_of_group_[trial % groups()]; }

  [[nodiscard]] Tracked average(const std::vector<double>& values) const;
  /// The average of scores between 0 and 1. For independent hits and misses, the error is the binomial one.
  [[nodiscard]] Tracked share(const std::vector<double>& scores) const;
  [[nodiscard]] Tracked quantile(const std::vector<double>& values, double p) const;
  /// Their variance, without bias.
  [[nodiscard]] Tracked spread(const std::vector<double>& values) const;

 private:
  /// `as_if_independent` moves as the average of `influence` does.
  [[nodiscard]] Tracked tracked(Measured as_if_independent, const std::vector<double>& influence) const;

  std::vector<std::size_t> unit_of_group_;
  std::shared_ptr<const std::vector<std::size_t>> ends_;
};

/// A row of the summary, with the scores that claims compare between estimators, by their names there.
struct TrackedScore : Score {
  std::map<std::string, Tracked> tracked = {};

  Measured keep(const std::string& name, Tracked score) { return tracked[name] = std::move(score); }
};

}  // namespace calibar
