#include "calibar/harness/results/evidence.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/harness/results/summary.hpp"

namespace calibar {
namespace {

using Law = Reading::Law;

/// The most that rounding may add to a share of the trials, or to a count made from one.
constexpr double kShareTolerance = 1e-9;

/// A sample that has missed a heavy tail has too low a mean and too small an error. So the error is taken as
/// a share of the larger side, and grows with itself. A gap of orders of magnitude still counts.
double sigmas_of_ratio(Measured excess, double caution, double bound) {
  const double share = caution * excess.error / (1 + excess.value);
  const double lesser =
      std::max(0.0, (1 + std::min(excess.value, bound)) / (1 + std::max(excess.value, bound)));
  return std::max((1 - lesser) / (share * (1 + 2 * share)), -std::log(lesser) / (4 * share));
}

/// The evidence, in sigmas, that scores which cannot be negative average more than a bound. They are taken to
/// be either 0 or one other value, with the mean and the variance that they have. Of all such laws that one
/// has the worst lower tail (Bennett 1962), and its test is the binomial one. So hits and misses are tested
/// exactly, and scores that never differ still allow for a rare 0 that no trial has met.
double sigmas_of_share(Measured share, double trials, double bound) {
  if (bound < kShareTolerance || bound >= 1) return bound >= 1 ? 0 : HUGE_VAL;
  const double other = share.value + square(share.error) * trials / share.value;
  if (!(other > bound)) return 0;
  const double events = std::min(trials, trials * share.value / other + kShareTolerance);
  return -normal_quantile(std::clamp(binomial_tail(events, trials, bound / other), 1e-300, 0.5));
}

double sigmas_of_student(const Reading& reading, double bound) {
  const auto [value, error] = reading.measured;
  const double count = std::min(reading.trials, reading.units);
  if (!std::isfinite(error) || count < 2) return 0;
  if (error == 0) return HUGE_VAL;
  const double tail = student_cdf(-std::min(std::abs(value - bound) / error, 1e100), count - 1);
  return -normal_quantile(std::max(tail, 1e-300));
}

bool is_bounded(const Reading& reading) { return reading.law == Law::share || reading.law == Law::shares; }

enum class Side { below, above };

/// How firmly the true value is shown to lie on that side of a bound where the measured one does.
double sigmas_beyond(const Reading& reading, double bound, Side side) {
  if (std::isinf(bound)) return HUGE_VAL;
  const auto [value, error] = reading.measured;
  const double by_student = sigmas_of_student(reading, bound);
  if (!is_bounded(reading))
    return reading.law == Law::ratio && std::isfinite(by_student) && by_student > 0
               ? std::min(by_student, sigmas_of_ratio({value + reading.level, error}, reading.caution,
                                                      bound + reading.level))
               : by_student;
  const double span = reading.law == Law::shares ? 2 : 1;
  const auto share = [&](double x) {
    const double from_below = (x + reading.level + span - 1) / span;
    return side == Side::above ? from_below : 1 - from_below;
  };
  const double sigmas = sigmas_of_share({share(value), error / span}, reading.trials, share(bound));
  // The spread of a few blocks is itself uncertain.
  return reading.units < reading.trials && std::isfinite(sigmas) ? std::min(sigmas, by_student) : sigmas;
}

/// A value that is shown to be this near to a bound lies on it. That is a fifth of the tolerance, but at most
/// a point of a share or 2% of a variance, and half of those where the tolerance is 0.
double borderline_margin(const Reading& reading, Bounds bounds) {
  const auto [low, high] = bounds;
  const double tolerance = std::isinf(low)    ? std::abs(high)
                           : std::isinf(high) ? std::abs(low)
                                              : (high - low) / 2;
  if (reading.law == Law::normal || reading.level < 0) {
    const double size = std::max(std::isinf(low) ? 0 : std::abs(low), std::isinf(high) ? 0 : std::abs(high));
    return std::min(tolerance / 5, std::max(0.01, 0.02 * size));
  }
  const double most = is_bounded(reading) ? 0.01 : 0.02;
  return tolerance > 0 ? std::min(tolerance / 5, most) : most / 2;
}

}  // namespace

std::string to_string(Outcome outcome) {
  return std::array{"holds", "undecided", "fails", "untested", "borderline"}.at(
      static_cast<std::size_t>(outcome));
}

double Reading::cautious_error() const {
  if (law != Law::share) return measured.error;
  const double share = measured.value + level;
  const double squares = square(measured.error * trials) + 2 * square(share) + 2 * square(1 - share);
  return std::fmax(measured.error, std::sqrt(squares) / (trials + 4));
}

double Reading::shown_error() const { return measured.error > 0 ? measured.error : cautious_error(); }

bool Reading::outside(Bounds bounds) const {
  const double slack = is_bounded(*this) ? kShareTolerance : 0;  // 1 - 0.95 is a little over 0.05
  return !std::isfinite(measured.value) ||
         !(measured.value >= bounds.low - slack && measured.value <= bounds.high + slack);
}

double Reading::sigmas_outside(Bounds bounds) const {
  if (!std::isfinite(measured.value)) return HUGE_VAL;
  if (outside(bounds))
    return measured.value < bounds.low ? sigmas_beyond(*this, bounds.low, Side::below)
                                       : sigmas_beyond(*this, bounds.high, Side::above);
  if (!is_bounded(*this) && trials < kFewestTrials) return 0;
  return -std::min(sigmas_beyond(*this, bounds.low, Side::above),
                   sigmas_beyond(*this, bounds.high, Side::below));
}

Reading reading_of(const Score& score, Measured measured, Law law, double share_of_trials) {
  const double trials = std::ceil(separate_trials(score) * share_of_trials - kShareTolerance);
  return {.measured = measured,
          .trials = trials,
          .law = law,
          .units = std::min(trials, real(score.units)),
          .looks = real(std::max<std::size_t>(1, score.looks))};
}

Reading coverage_error(const Score& score) { return coverage_error(score, score.coverage, 1); }

Reading coverage_error(const Score& score, Measured coverage, double share_of_trials) {
  Reading reading =
      reading_of(score, {coverage.value - score.cell.level, coverage.error}, Law::share, share_of_trials);
  reading.level = score.cell.level;
  return reading;
}

double sigmas_to_hold(double looks) { return -normal_quantile(kWrongVerdict / looks); }

// Every look gets an equal part of the chance of a wrong verdict (Bonferroni). One reading can refute a
// statement about many, so for that the tests share it too. To hold it needs all of them, and is then wrong
// only if a reading that is truly outside passes its own test: their number does not matter.
Outcome weigh(const Reading& reading, Bounds bounds, std::size_t tests, double false_alarm) {
  const double sigmas = reading.sigmas_outside(bounds);
  if (sigmas > -normal_quantile(false_alarm / (2 * real(tests) * reading.looks))) return Outcome::fails;
  const double to_hold = sigmas_to_hold(reading.looks);
  if (sigmas < -to_hold) return Outcome::holds;
  const double margin = borderline_margin(reading, bounds);
  const auto lies_on = [&](double bound) {
    return std::isfinite(bound) && margin > 0 &&
           reading.sigmas_outside({bound - margin, bound + margin}) < -to_hold;
  };
  return lies_on(bounds.low) || lies_on(bounds.high) ? Outcome::borderline : Outcome::undecided;
}

Outcome both(Outcome first, Outcome second) {
  for (const Outcome outcome : {Outcome::fails, Outcome::undecided, Outcome::borderline, Outcome::holds}) {
    if (first == outcome || second == outcome) return outcome;
  }
  return Outcome::untested;
}

}  // namespace calibar
