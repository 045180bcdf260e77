// Monte Carlo comparisons for the generators' tests.
#pragma once

#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <vector>

#include "calibar/generators/generator.hpp"

namespace calibar::testing {

/// Every statistical test allows this many standard errors: a sound one fails once in 16,000 seeds.
inline constexpr double kSigmas = 4;

/// The mean of independent values, with its standard error.
struct Measured {
  double mean = 0;
  double error = 0;

  explicit Measured(const std::vector<double>& values) {
    const auto count = static_cast<double>(values.size());
    for (const double value : values) mean += value / count;
    for (const double value : values) error += (value - mean) * (value - mean);
    error = std::sqrt(error / (count * (count - 1)));
  }
};

inline ::testing::AssertionResult agrees(const Measured& measured, double expected,
                                         double expected_error = 0) {
  const double error = std::hypot(measured.error, expected_error);
  if (std::abs(measured.mean - expected) <= kSigmas * error) return ::testing::AssertionSuccess();
  return ::testing::AssertionFailure()
         << measured.mean << " is not " << expected << " within " << kSigmas << " x " << error;
}

inline std::vector<Run> runs_of(const Generator& generator, const RunRequest& request) {
  const Batch batch = generator.generate(request);
  std::vector<Run> runs;
  for (std::size_t i = 0; i < request.count; ++i) runs.push_back(batch(request.first + i));
  return runs;
}

inline Measured over_runs(const std::vector<Run>& runs, const std::function<double(const Run&)>& statistic) {
  std::vector<double> values;
  values.reserve(runs.size());
  for (const Run& run : runs) values.push_back(statistic(run));
  return Measured(values);
}

/// The time average of (x - centre)^power.
inline double time_average(const std::vector<double>& series, int power = 1, double centre = 0) {
  double sum = 0;
  for (const double x : series) sum += std::pow(x - centre, power);
  return sum / static_cast<double>(series.size());
}

inline Measured moment_of(const std::vector<Run>& runs, std::size_t channel, int power, double centre = 0) {
  return over_runs(runs, [=](const Run& run) { return time_average(run[channel], power, centre); });
}

}  // namespace calibar::testing
