// What the slowest fluctuations of a series say about the error of its mean. The errors that all spectra of
// the prior imply are averaged, each with its posterior chance.
#pragma once

#include "calibar/estimators/recommended/periodogram.hpp"
#include "calibar/estimators/recommended/spectra.hpp"

namespace calibar {

/// What is known of n Var(mean). The error of the mean then follows Student's t.
struct Posterior {
  /// n Var(mean) over the variance of the series, which is 2 tau_int. It is zero if nothing fluctuates.
  double inefficiency = 0;
  /// The variance of its logarithm.
  double log_variance = 0;

  /// The degrees of freedom of the chi-squared law whose logarithm has the variance `log_variance`.
  [[nodiscard]] double degrees_of_freedom() const;
};

/// From the fluctuations within the runs, and from the differences between their means.
Posterior posterior_of(const Periodogram& periodogram, const MeanPrior& prior = standard_prior());

/// From the fluctuations within the runs alone, whatever their means are.
Posterior posterior_within_runs(const Periodogram& periodogram, const MeanPrior& prior = standard_prior());

/// The variance of a cosine in each band, as the spectra that fit have it, over the variance of the series.
PerBand fitted_spectrum(const Periodogram& periodogram);

}  // namespace calibar
