// The squares of the cosine coefficients of a series, summed in bands of frequency.
#pragma once

#include "calibar/estimators/recommended/binned_series.hpp"
#include "calibar/estimators/spectra/bands.hpp"

namespace calibar {

/// All squares are in units of the variance of the series, which must not be zero.
struct Periodogram : Bands {
  explicit Periodogram(const BinnedSeries& binned);

  /// The length of the longest run, which sets the frequency of a band.
  double length = 0;
  /// The corner of a single mode that has the variance within the runs, and the level of the first cosines.
  double apparent_corner = 0;
  /// The sum over the runs of length x offset^2. If they agree, it is n Var(mean) times a chi-squared
  /// variable with one degree of freedom for each difference between them.
  double scatter = 0, differences = 0;
  /// Lasting offsets weigh this many times more in the mean of unequal runs than their scatter shows.
  double leverage = 1;
};

}  // namespace calibar
