// One subject's series as the estimators get it: past the burn-in, weighted, with the runs end to end.
#pragma once

#include <optional>
#include <vector>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/harness/analyze/inputs.hpp"
#include "calibar/harness/base/runs.hpp"

namespace calibar {

/// Refers to the inputs, which must outlive it.
class Measurements {
 public:
  Measurements(const Subject& subject, const Inputs& inputs, const Skip& skip);

  [[nodiscard]] const Sample& sample() const { return *sample_; }
  [[nodiscard]] const Statistic& statistic() const { return sample_->statistics().front(); }
  [[nodiscard]] const std::vector<std::size_t>& run_lengths() const { return run_lengths_; }
  /// The series whose mean moves as the observable does, if there is one; otherwise its channel.
  [[nodiscard]] Values driver() const;

  /// What holds for the series, whichever estimator is used.
  Strings warnings;
  std::optional<std::size_t> skipped;
  std::optional<double> r_hat;

 private:
  std::size_t start_of(const Series& run, const Subject& subject, const Skip& skip, const std::string& name);
  void check_equilibrium(const Strings& names);

  JoinedRuns joined_;
  std::vector<std::size_t> run_lengths_;
  std::optional<Sample> sample_;
};

/// The answer of either kind of method, for runs of these lengths that stand end to end in the sample.
Estimate answer_of(const Method& method, const Sample& sample, const std::vector<std::size_t>& run_lengths,
                   const Request& request);

}  // namespace calibar
