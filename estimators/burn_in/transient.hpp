// A relaxation at the start of a run, found by fitting a constant plus amplitude x exp(-t / time).
//
// A rule that cuts where the error is least stops once the transient sinks into the noise of the series,
// although its tail still biases the mean (Clark, Cole & Michel 2024). A fit says how long that tail is.
#pragma once

#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {

struct Transient {
  double amplitude = 0;
  double time = 1;
  /// n Var(mean) of the noise about the fit.
  double long_run_variance = 0;
  /// The amplitude over its error, as a normal deviate that allows for the uncertainty of that error.
  double sigmas = 0;
  /// The effective sample size of the noise.
  double n_eff = 0;
};

/// The means of bins of value - origin. A tail too short for a bin is dropped.
std::vector<double> bins_about(Values values, double origin, std::size_t bin_length);

/// The fit of least squares among times up to `longest_time`, for at most a few thousand values. The noise is
/// measured on what the fit leaves; or on the series itself, which is the more cautious.
Transient fit_transient(Values series, double longest_time, bool noise_about_fit = true);

/// How many values at the start lie so far outside the range of the last half that they need no fit, whatever
/// their shape.
std::size_t length_of_wild_start(Values run);

/// The number of measurements after which what is left of a transient no longer matters to the mean. It is
/// zero if the run shows none, and at most three quarters of it.
std::size_t length_of_transient(Values run);

}  // namespace calibar
