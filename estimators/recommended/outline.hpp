// What `recommended` needs to know of a series: its slowest fluctuations, and the shape of its distribution.
// A stored series and an accumulator both reduce to this.
#pragma once

#include <vector>

#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {

/// The error of a mean depends only on the low end of the spectrum, so no more cosines than this are kept.
inline constexpr std::size_t kMostCosines = 256;

struct RunOutline {
  double length = 0;
  /// The run's mean, minus the mean of all runs together.
  double offset = 0;
  /// The slowest cosine coefficients. Where the spectrum is flat, each has the variance n Var(mean).
  std::vector<double> cosines = {};
};

struct Moments {
  /// With divisor n.
  double variance = 0;
  double skewness = 0;
  /// It is 3 for a Gaussian.
  double kurtosis = 3;
};

struct Outline {
  std::vector<RunOutline> runs;
  Moments moments = {};

  /// The number of measurements in all runs together.
  [[nodiscard]] double length() const;
  /// Samples of the error of the mean, times the square root of `length()`: the slowest cosines of all runs.
  /// There are about `count` of them.
  [[nodiscard]] std::vector<double> draws(std::size_t count) const;
};

/// The means of bins of value - origin. A tail too short for a bin is dropped.
std::vector<double> bins_about(Values values, double origin, std::size_t bin_length);

/// The cosine coefficients of a run, from the means of its bins, which should lie about zero.
std::vector<double> cosines_of_bins(Values bins, std::size_t bin_length);

Moments moments_of(Values values);

/// Of runs that stand end to end. Without lengths, the series is one run.
Outline outline_of(Values series, const std::vector<std::size_t>& run_lengths = {});

/// The runs of the sum of these series, each times its weight.
std::vector<RunOutline> weighted_sum(const std::vector<Outline>& outlines, Values weights);

}  // namespace calibar
