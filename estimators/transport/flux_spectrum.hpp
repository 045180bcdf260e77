// The spectrum of a flux, from the cosine coefficients of its integral over time.
#pragma once

#include <vector>

#include "calibar/estimators/spectra/bands.hpp"
#include "calibar/estimators/transport.hpp"

namespace calibar {

/// Sine j of a run of n steps counts as number (2 n / pi) sin(pi j / 2 n), which is about j. In that
/// variable, a decay has the same spectrum in discrete time as in continuous time.
struct FluxBands : Bands {
  /// The length of the longest run, which sets the frequency of a band.
  double length = 0;
  /// The mean square of all sines, also those beyond the last band.
  double mean_power = 0;

  /// The first band that is not empty. The drift takes all of band 0 from a single run.
  [[nodiscard]] std::size_t first() const { return counts[0] > 0 ? 0 : 1; }
  /// The frequency of a sine of this number, in cycles for each step.
  [[nodiscard]] double frequency_of(double number) const;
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
  FluxBands bands;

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
