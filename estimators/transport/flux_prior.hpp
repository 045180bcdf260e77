// The spectra that a flux may have. docs/transport-method.md has the equations.
#pragma once

#include "calibar/estimators/spectra/prior.hpp"

namespace calibar {

/// `make tune WHAT=transport` finds these values, on the study `transport-tuning`.
struct FluxConstants {
  /// The faintest fast mode beside a slow one, by the ratio of their spectra at zero frequency.
  double faintest_fast_mode = 1;
  /// The least ratio of the corners of two modes.
  double least_separation = 5.5;
  /// The prior odds of an oscillation and of a cage, against a plain decay, and of each kind of faster mode
  /// against white noise.
  double oscillation_odds = 4.2, cage_odds = 3.1, fast_mode_odds = 2.2;
  /// A mode is less likely if it is over this many times as slow as the flux appears to be.
  double plausible_slowness = 11;
  /// The apparent corner is at most this many times the frequency of the first visible step.
  double corner_over_step = 1.6;
  /// No real spectrum has exactly one of the prior's shapes. At its apparent corner it may be off by this
  /// fraction.
  double misfit = 0.25;
  /// The level comes from so many sines if 500 lie below the apparent corner, and their number grows as this
  /// power.
  double sines_for_level = 80, growth_of_sines = 0.7;
  /// The variance among the spectra counts so many times, since the true one may be none of them.
  double doubt = 1.25;
};

struct FluxPrior : Prior {
  explicit FluxPrior(const FluxConstants& fitted = {});

  FluxConstants constants;
};

/// The prior that the fitted constants give. It is computed once.
const FluxPrior& standard_flux_prior();

}  // namespace calibar
