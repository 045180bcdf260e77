// Whether trials show that a quantity lies within bounds, outside them or on one of them, or are too few to
// tell.
#pragma once

#include <numbers>
#include <span>
#include <string>

#include "calibar/harness/results.hpp"

namespace calibar {

/// Each verdict is wrong with at most this chance.
inline constexpr double kWrongVerdict = 0.01;

/// With fewer, the spread of the trials is too poorly known to show anything but a share within bounds.
inline constexpr double kFewestTrials = 50;

/// The mean size of a standard normal deviate.
inline constexpr double kMeanSize = std::numbers::sqrt2 * std::numbers::inv_sqrtpi;

using Outcome = Verdict::Outcome;
std::string to_string(Outcome outcome);

struct Bounds {
  double low, high;
};

/// A quantity as one cell has measured it.
struct Reading {
  enum class Law {
    normal,
    ratio,   ///< A ratio of variances, less 1 + `level`. Its trials may have a heavy tail.
    share,   ///< The average of scores between 0 and 1, less `level`.
    shares,  ///< The difference of two such averages.
  };

  Measured measured;
  /// Only those count that share no run.
  double trials = 0;
  Law law = Law::normal;
  double level = 0;
  /// For a ratio: the factor by which its error may be too small, if the trials have missed a heavy tail.
  double caution = 1;
  /// The independent units whose spread gave the error, and how often the study may have looked at them.
  double units = trials;
  double looks = 1;
  /// The other row that it rests on, if there is one.
  const Score* partner = nullptr;

  /// The error of a share, had there been two more hits and two more misses (Agresti & Coull 1998).
  [[nodiscard]] double cautious_error() const;
  /// The error to print. A share of 0 or 1 has none of its own.
  [[nodiscard]] double shown_error() const;
  /// Whether the measured value is, whatever its error. A missing value counts as outside.
  [[nodiscard]] bool outside(Bounds bounds) const;
  /// The normal deviate with which the true value is shown to be outside; negative as it is shown to be
  /// inside.
  [[nodiscard]] double sigmas_outside(Bounds bounds) const;
};

/// A quantity that comes from this share of a row's trials.
Reading reading_of(const Score& score, Measured measured, Reading::Law law, double share_of_trials = 1);
/// Coverage minus the level: of all trials, or of this share of them.
Reading coverage_error(const Score& score);
Reading coverage_error(const Score& score, Measured coverage, double share_of_trials);

/// The deviate that any of so many looks exceeds, on one side, with the chance kWrongVerdict at most.
double sigmas_to_hold(double looks);

/// Tests the statement that the true value is within the bounds. If that is true in all of so many `tests`,
/// the chance that any fails is at most `false_alarm`.
Outcome weigh(const Reading& reading, Bounds bounds, std::size_t tests, double false_alarm = kWrongVerdict);

/// The verdict on two statements together. An untested one adds nothing.
Outcome both(Outcome first, Outcome second);

}  // namespace calibar
