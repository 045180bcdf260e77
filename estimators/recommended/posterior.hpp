// What the slowest fluctuations of a series say about the error of its mean.
//
// The cosine coefficients are taken as independent normals whose variances follow one of the prior's spectra,
// up to a scale. The scale is integrated out, each spectrum is weighted by its likelihood, and the errors
// that they imply are averaged. No bandwidth is chosen (compare Mueller 2014, J. Bus. Econ. Stat. 32, 311).
#pragma once

#include "calibar/estimators/recommended/outline.hpp"

namespace calibar {

/// The law of n Var(mean), as the scaled inverse chi-squared law with the same mean and variance of the
/// logarithm. The error of the mean then follows Student's t.
struct Posterior {
  double long_run_variance = 0;
  double degrees_of_freedom = 0;
  /// Whether the runs move together, so that their average was taken as one series.
  bool runs_are_dependent = false;
};

/// From everything in the outline. The variance is zero if nothing fluctuates.
Posterior posterior_of(const Outline& outline);

/// The same from the fluctuations within the runs alone, whatever their means are.
Posterior posterior_within_runs(const Outline& outline);

/// The sum over the runs of length x offset^2. If they agree, it is n Var(mean) times a chi-squared variable
/// with one degree of freedom fewer than there are runs.
double scatter_between_runs(const Outline& outline);

}  // namespace calibar
