// The spectrum of a flux, from the cosine coefficients of its integral over time.
#pragma once

#include <vector>

#include "calibar/estimators/transport.hpp"

namespace calibar {

struct SpectrumBand {
  /// The mean of 4 sin^2(omega / 2) over its cosines, which is about the square of their angular frequency.
  double x = 0;
  /// The mean of their squares, and their number.
  double power = 0, count = 0;
};

/// Positions without their common drift. The spectrum is that of their steps, and all is in units of `unit`.
class FluxSpectrum {
 public:
  /// The series are the positions, or else their steps.
  FluxSpectrum(const Series& series, bool are_positions, const std::function<void()>& stop_if_asked);

  /// It is zero if nothing fluctuates.
  double unit = 0;
  /// The number of steps in all runs, and in the longest.
  std::size_t steps = 0, longest = 0;
  /// So many runs count as one, as they move together or a few outweigh the rest. The bands allow for that.
  double copies = 1;
  std::vector<SpectrumBand> bands;

  /// What rare large steps, unlike runs and runs that move together add to the variance of the logarithm of a
  /// level of the spectrum, which would have this one for independent Gaussian runs.
  [[nodiscard]] double excess_variance(double gaussian) const;

 private:
  [[nodiscard]] std::size_t steps_in(std::size_t run) const {
    return series_[run].size() - (are_positions_ ? 1 : 0);
  }
  [[nodiscard]] double step(std::size_t run, std::size_t t) const {
    return are_positions_ ? series_[run][t + 1] - series_[run][t] : series_[run][t];
  }
  /// Fits the drift to the first sine of each run. Returns the sum of the squares that a drift of 1 would
  /// give those.
  double find_drift();
  [[nodiscard]] std::vector<double> positions_of(std::size_t run) const;

  const Series& series_;
  bool are_positions_;
  double drift_ = 0;
};

}  // namespace calibar
