// The faults that `make prove WHAT=gate` and the gallery of wrong estimators plant in the study `regression`.
#pragma once

#include <algorithm>
#include <cmath>

#include "calibar/estimators/resampling.hpp"
#include "calibar/estimators/resampling/block_length.hpp"
#include "calibar/harness/api/pipeline.hpp"
#include "calibar/harness/check/baseline.hpp"
#include "calibar/harness/check/expectations.hpp"

namespace calibar::testing {

inline Plan regression_plan(std::uint64_t seed) {
  Monitor silent;
  return checked_plan({"regression", {}, seed}, standard_catalogue(), silent);
}

inline std::vector<Score> scores_of(Plan plan) {
  Monitor silent;
  Cluster alone;
  plan.study.figures.clear();
  return run_plan(plan, {}, {}, {}, alone, silent).value().scores;
}

using Fault = std::function<Estimator(Estimator)>;

inline Fault errors_times(double factor) {
  return [factor](const Estimator& sound) -> Estimator {
    return [=](const Sample& sample, const Request& request) {
      std::vector<Estimate> answers = sound(sample, request);
      for (Estimate& answer : answers) {
        answer.std_error *= factor;
        for (Interval& interval : answer.intervals)
          interval = {std::lerp(answer.value, interval.low, factor),
                      std::lerp(answer.value, interval.high, factor)};
      }
      return answers;
    };
  };
}

struct PlantedFault {
  std::string name;
  /// The label of the estimator in which the fault is planted.
  std::string label;
  Fault fault;
};

inline std::vector<PlantedFault> planted_faults() {
  constexpr std::size_t kResamples = 100;  // as in the study
  const Fault with_half_the_block = [](const Estimator& /*sound*/) -> Estimator {
    return [](const Sample& sample, const Request& request) {
      const double block = std::max(1.0, optimal_block_length(sample.autocovariance()).stationary / 2);
      return bootstrap({.resamples = kResamples, .block = block})(sample, request);
    };
  };
  // Each end takes the other's quantile, which keeps the error and the width.
  const Fault with_swapped_quantiles = [](const Estimator& /*sound*/) {
    return bootstrap({.resamples = kResamples, .interval = BootstrapInterval::basic});
  };
  return {{"errors 2% too small", "jackknife", errors_times(0.98)},
          {"errors 2% too large", "gamma", errors_times(1.02)},
          {"n for n - 1 over 20 bins", "jackknife", errors_times(std::sqrt(19.0 / 20))},
          {"a lost factor 2 in tau", "sokal", errors_times(std::sqrt(0.5))},
          {"block length halved", "stationary-bootstrap:interval=percentile", with_half_the_block},
          {"swapped quantiles", "stationary-bootstrap:interval=percentile", with_swapped_quantiles}};
}

/// Only the faulty estimator is run. The other rows are the baseline's own, so the threshold is that of the
/// whole check, and no false alarm can count as a catch.
inline BaselineReport check_with(const PlantedFault& planted, const std::vector<Score>& baseline,
                                 std::uint64_t seed) {
  Plan plan = regression_plan(seed);
  std::erase_if(plan.estimators, [&](const PlannedEstimator& estimator) {
    return estimator.label != planted.label || estimator.repeats > 1;
  });
  plan.estimators.at(0).method.on_series = planted.fault(plan.estimators.at(0).method.on_series);
  plan.generators.resize(1);
  std::vector<Score> scores = baseline;
  for (const Score& score : scores_of(plan))
    scores.at(std::ranges::find(scores, score.cell, &Score::cell) - scores.begin()) = score;
  return compare(baseline, scores, kDefaultFalseAlarm / 2);
}

}  // namespace calibar::testing
