// What `recommended` needs to know of a series: its means over equal cells of time, and the shape of its
// distribution. A stored series and an accumulator both reduce to this.
#pragma once

#include <vector>

#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {

struct BinnedRun {
  double length = 0;
  /// The means over equal stretches of the run, minus the mean of all runs together.
  std::vector<double> cells = {};
  /// The number of measurements that came before it and were dropped.
  double start = 0;

  /// The run's own mean, minus that of all runs.
  [[nodiscard]] double offset() const { return mean_of(cells); }
  /// The slowest cosine coefficients, at most so many. Where the spectrum is flat, each has the variance
  /// n Var(mean).
  [[nodiscard]] std::vector<double> cosines(std::size_t most) const;
};

struct Moments {
  /// The standard deviation, with divisor n. Its square may be beyond the range of a double.
  double deviation = 0;
  double skewness = 0;
  /// It is 3 for a Gaussian.
  double kurtosis = 3;
};

struct BinnedSeries {
  std::vector<BinnedRun> runs;
  Moments moments = {};

  /// The number of measurements in all runs together.
  [[nodiscard]] double length() const;
  /// About `count` samples of the error of the mean, in units of deviation / sqrt(length): the differences
  /// between the runs, and their slowest cosines.
  [[nodiscard]] std::vector<double> draws(std::size_t count) const;
};

/// The number of cells for a run of this length.
std::size_t cell_count(std::size_t length);

/// The means of value - origin over `count` equal stretches between `from` and `to`. Value i fills the
/// stretch from i to i + 1, and there is nothing before the first and after the last.
std::vector<double> averaged(Values values, double origin, double from, double to, std::size_t count);

Moments moments_of(Values values);

/// Bins a series whose runs stand end to end. Without lengths the series is one run, and without starts
/// nothing was dropped.
BinnedSeries binned_series_of(Values series, const std::vector<std::size_t>& run_lengths = {},
                              const std::vector<std::size_t>& run_starts = {});

/// Bins the indicator series, which is 1 where `series` is below the bound and else 0. The only moment that
/// is computed is the deviation.
BinnedSeries binned_indicator_below(Values series, double bound, const std::vector<std::size_t>& run_lengths,
                                    const std::vector<std::size_t>& run_starts);

/// The runs of the sum of these series, each times its weight.
std::vector<BinnedRun> weighted_sum(const std::vector<BinnedSeries>& terms, Values weights);

}  // namespace calibar
