// The constants of `recommended` that were fitted. docs/recommended-method.md has the equations in which they
// stand.
#pragma once

namespace calibar {

/// `make tune` finds these values, on processes that no reported result uses.
struct FittedConstants {
  /// The corner of the slowest mode that the prior holds.
  double lowest_corner = 0.6;
  /// The faintest white noise beside a mode, over that mode's spectrum at zero frequency.
  double lowest_floor = 3e-05;
  /// The prior odds of an oscillation against a plain decay, and those of a dip or of a decay beneath an
  /// oscillation.
  double oscillation_odds = 9, dip_odds = 2.5;
  /// A mode is somewhat less likely if it is over this many times as slow as the series appears to be.
  double plausible_slowness = 5;
  /// No real spectrum has exactly one of the prior's shapes. At its apparent corner it may be off by this
  /// fraction.
  double misfit = 0.5;
  /// A step in the spectrum counts as seen by as much as it exceeds so many of its errors. This one is not
  /// fitted: noise exceeds it in one band of a few hundred.
  double sigmas_of_a_step = 3;
  /// The error grows towards the side of the mean's skewness: by this fraction of it, for each error of
  /// distance.
  double growth = 0.71;
  /// Large excursions that have been seen promise larger ones. The interval widens by this fraction of the
  /// mean's squared skewness.
  double widening = 0.75;
};

}  // namespace calibar
