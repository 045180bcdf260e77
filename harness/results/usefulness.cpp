#include "calibar/harness/results/usefulness.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/harness/base/layout.hpp"

namespace calibar {
namespace {

double deviate_of(double coverage) { return normal_quantile((1 + coverage) / 2); }

/// The mean interval score at `level` of a fixed bar with this coverage, about a standard normal estimate.
double score_of_fixed_bar(double level, double coverage) {
  const double z = deviate_of(coverage);
  return 2 * z + 2 / (1 - level) * (kMeanSize * std::exp(-z * z / 2) - z * (1 - coverage));
}

/// The interval score of Student's interval from two values, or from three.
double score_of_student(double level, std::size_t values) {
  const double t = student_quantile((1 + level) / 2, real(values - 1));
  const double mean_deviation = values == 2 ? kMeanSize : std::sqrt(std::numbers::pi) / 2;
  const double mean_miss = values == 2 ? kMeanSize * (std::hypot(1, t) - t)
                                       : kMeanSize * (1 - t / std::sqrt(2) * std::atan(std::sqrt(2) / t));
  return 2 * t * mean_deviation + 2 / (1 - level) * mean_miss;
}

}  // namespace

Bounds tolerance_at(double level, double points_at_one_sigma) {
  const auto error_at = [&](double points) {
    return 2 * normal_cdf(deviate_of(level) * deviate_of(kOneSigmaLevel + points)) - 1 - level;
  };
  return {error_at(-points_at_one_sigma), error_at(points_at_one_sigma)};
}

std::string tolerance_text(double level, double points_at_one_sigma) {
  if (std::abs(level - kOneSigmaLevel) < 0.005)
    return fmt::format("within {:g} points", 100 * points_at_one_sigma);
  const auto [low, high] = tolerance_at(level, points_at_one_sigma);
  return fmt::format("between {0:.{2}f} and {1:.{2}f}%", 100 * (level + low), 100 * (level + high),
                     std::max(1, static_cast<int>(-std::log10(high))));
}

// Student's interval from three values is about the noisiest that anyone would call an error bar. Whoever has
// only two runs or values can do no better than that from two.
double most_interval_score(const Cell& cell) {
  constexpr double kAllowance = 1.3;
  return kAllowance * score_of_student(cell.level, cell.repeats == 2 || cell.repeats * cell.n == 2 ? 2 : 3) /
         score_of_fixed_bar(cell.level, cell.level);
}

// A smaller share of huge intervals could hide from the first 250 trials more often than a verdict may be
// wrong.
double most_score_of_trial(const Cell& cell) {
  constexpr double kShareThatFails = 0.028;
  return 1 + (most_interval_score(cell) - 1) / kShareThatFails;
}

// The more single trials scatter, the likelier it is that larger scores have not been met yet.
Reading excess_of_interval_score(const Score& score) {
  const auto [value, error] = score.relative_interval_score;
  Reading reading = reading_of(score, {value - 1, error}, Reading::Law::ratio,
                               1 - real(score.failures) / real(score.trials));
  reading.caution = std::sqrt(1 + square(error / value) * reading.trials);
  // The oracle is fitted to the trials, so a few that happen to lie alike would flatter it.
  constexpr double kTrialsForAnOracle = 30;
  if (reading.trials < kTrialsForAnOracle) reading.measured.error = std::fmax(error, value);
  return reading;
}

Objection objection_to(const Score& score, Bounds bounds, std::size_t tests, double false_alarm,
                       std::optional<double> most_score) {
  if (!score.flaw.empty())
    return {Outcome::fails, true, score.flaw.substr(0, score.flaw.find('.')), score.flaw};
  const double level = score.cell.level;
  Objection objection;
  const auto test = [&](const Reading& reading, double most, const std::string& phrase, const auto& numbers) {
    if (std::isnan(reading.measured.value)) return;
    const Outcome outcome = weigh(reading, {-HUGE_VAL, most}, tests, false_alarm);
    objection.is_measured = objection.is_measured || reading.outside({-HUGE_VAL, most});
    if (both(objection.outcome, outcome) == objection.outcome) return;
    objection.outcome = outcome;
    if (outcome == Outcome::holds) return;
    objection.phrase = outcome != Outcome::fails                           ? "may cover only by a trick"
                       : coverage_error(score).measured.value < bounds.low ? phrase
                                                                           : "covers, but " + phrase;
    objection.sentence = objection.phrase + ": " + numbers();
  };

  // Misses raise the score too, but they are the coverage's to judge.
  const double most = most_score.value_or(most_interval_score(score.cell)) *
                      score_of_fixed_bar(level, std::min(score.coverage.value, level)) /
                      score_of_fixed_bar(level, level);
  const Measured relative = score.relative_interval_score;
  test(excess_of_interval_score(score), most - 1, "is far too wide", [&] {
    return fmt::format("its interval score is {} times the oracle's, where {:.2f} is allowed",
                       with_error(relative.value, relative.error), most);
  });

  const Measured in_earnest = score.coverage_in_earnest;
  if (!(in_earnest.value > score.coverage.value) || coverage_error(score).outside(bounds)) return objection;
  const Reading reading = coverage_error(score, in_earnest, score.coverage.value / in_earnest.value);
  test(reading, bounds.high, "only by giving up on some trials", [&] {
    return fmt::format("{:.1f}% of them have no interval or a vanishing one, and the others cover {}%",
                       100 * (1 - score.coverage.value / in_earnest.value),
                       with_error(100 * in_earnest.value, 100 * reading.shown_error()));
  });
  return objection;
}

Judgement judge_coverage(const Score& score, std::optional<double> tolerance) {
  const Bounds bounds =
      tolerance ? Bounds{-*tolerance, *tolerance} : tolerance_at(score.cell.level, kTolerance);
  const Objection objection = objection_to(score, bounds, 1);
  return {both(weigh(coverage_error(score), bounds, 1), objection.outcome),
          objection.outcome == Outcome::fails ? objection.phrase : ""};
}

}  // namespace calibar
