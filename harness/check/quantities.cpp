#include "calibar/harness/check/quantities.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/harness/base/layout.hpp"
#include "calibar/harness/results/monte_carlo.hpp"

namespace calibar {
namespace {

using Read = std::optional<Reading>;

double answers_in(const Score& score) { return real(score.trials - score.failures); }

Read plain(const Score& score, Measured measured) { return Reading{measured, answers_in(score)}; }

Read share_of_trials(const Score& score, double events) {
  return Reading{proportion(events, real(score.trials)), real(score.trials), Reading::Law::share};
}

/// The error of each side is widened the more, the more a single one of its trials or runs scatters.
Read excess(Measured top, double trials, Measured bottom, double runs,
            Reading::Law law = Reading::Law::ratio) {
  const double of_top = square(top.error / top.value);
  const double of_bottom = square(bottom.error / bottom.value);
  const double scatter = (square(of_top) * trials + square(of_bottom) * runs) / (of_top + of_bottom);
  return Reading{{ratio(top, bottom).value - 1, ratio(top, bottom).error},
                 trials,
                 law,
                 0,
                 std::sqrt(1 + std::fmax(0, scatter))};
}

/// The bias is that of all runs, unless the estimator used only parts of them.
Read relative_bias(const Score& score, const Context& study) {
  const bool of_parts =
      score.discarded.value > 0 || score.length_used.value < real(score.cell.n * score.cell.repeats);
  return Reading{ratio(score.bias, {score.truth.value, 0}), of_parts ? answers_in(score) : study.runs};
}

/// The same cell at its other lengths, in ascending order.
std::vector<const Score*> along_n(const Score& score, const std::vector<Score>& all) {
  std::vector<const Score*> line;
  for (const Score& other : all) {
    Cell cell = other.cell;
    cell.n = score.cell.n;
    if (cell == score.cell) line.push_back(&other);
  }
  return line;
}

Read reference_drift(const Score& score, const Context& study) {
  const Score& longest = *along_n(score, study.all).back();
  return longest.cell.n == score.cell.n ? Read()
                                        : excess(score.reference, study.runs, longest.reference, study.runs);
}

Read block_length_exponent(const Score& score, const Context& study) {
  const auto line = along_n(score, study.all);
  const auto next =
      std::ranges::find_if(line, [&](const Score* other) { return other->cell.n > score.cell.n; });
  if (next == line.end()) return {};
  const Measured growth = ratio((*next)->block_length, score.block_length);
  return plain(score, scaled({std::log(growth.value), growth.error / growth.value},
                             1 / std::log(real((*next)->cell.n) / real(score.cell.n))));
}

Read narrow_coverage_error(const Score& score, const Context& /*study*/) {
  return Reading{{score.coverage_narrow.value - score.cell.level, score.coverage_narrow.error},
                 std::ceil(answers_in(score) / 4),
                 Reading::Law::share,
                 score.cell.level};
}

constexpr std::string_view kPoints = " points";

constexpr std::array<Scored, 17> kScored = {{
    {"coverage", "coverage - nominal", "The coverage", kPoints, "the level",
     [](const Score& s, const Context&) { return Read(coverage_error(s)); }},
    {"mn_sigma2", "Mn sigma^2 / true - 1", "On average, the squared error bar", "%", "the true one",
     [](const Score& s, const Context& study) {
       return excess(s.mn_sigma2, answers_in(s), s.true_mn_sigma2(), study.runs);
     }},
    {"mn_sigma2_median", "median Mn sigma^2 / true - 1", "In the median, the squared error bar", "%",
     "the true one",
     [](const Score& s, const Context& study) {
       return excess(s.mn_sigma2_median, answers_in(s), s.true_mn_sigma2(), study.runs);
     }},
    {"width", "width / oracle - 1", "The median width of the intervals", "%",
     "the width that would just cover",
     [](const Score& s, const Context& study) {
       return excess(s.width, answers_in(s), s.oracle_width, study.runs, Reading::Law::normal);
     }},
    {"failure_rate", "failure rate", "The share of the trials without an answer", "%", "",
     [](const Score& s, const Context&) { return share_of_trials(s, real(s.failures)); }},
    {"relative_bias", "bias / truth", "The average estimate", "%", "the truth", relative_bias},
    {"error_scatter", "error scatter", "The root mean square of ln(error bar / actual error)", "", "",
     [](const Score& s, const Context&) { return plain(s, s.error_scatter); }},
    {"coverage_narrow", "coverage of the narrowest quarter - nominal",
     "Among the narrowest quarter of the intervals, the coverage", kPoints, "the level",
     narrow_coverage_error},
    {"warning_rate", "warning rate", "The share of the trials with a warning", "%", "",
     [](const Score& s, const Context&) { return share_of_trials(s, real(s.warnings)); }},
    {"never_stopped", "share that never stopped", "The share of the runs that never met their target", "%",
     "",
     [](const Score& s, const Context&) {
       return share_of_trials(s, s.never_stopped.value * real(s.trials));
     }},
    {"length_used", "median length used", "The median length at which a run stopped", "", "",
     [](const Score& s, const Context&) { return plain(s, s.length_used); }},
    {"discarded", "share discarded", "The share of a run that is dropped as burn-in", "%", "",
     [](const Score& s, const Context&) { return plain(s, s.discarded); }},
    {"bias_left", "estimate - truth", "The average estimate", "", "the truth",
     [](const Score& s, const Context&) { return plain(s, s.bias_left); }},
    {"mn_sigma2_value", "Mn sigma^2", "On average, Mn σ²", "", "",
     [](const Score& s, const Context&) { return plain(s, s.mn_sigma2); }},
    {"reference_drift", "reference / reference at the longest n - 1", "The reference n σ²", "%",
     "its final value", reference_drift},
    {"block_length_exponent", "d ln(block length) / d ln(n)",
     "The power of n with which the block length grows", "", "", block_length_exponent},
    {"rejection_rate", "rejection rate", "The share of the trials in which the test rejects", "%", "",
     [](const Score& s, const Context&) {
       return std::isnan(s.rejection_rate.value)
                  ? Read()
                  : share_of_trials(s, s.rejection_rate.value * real(s.trials));
     }},
}};

/// The bounds on a quantity, or on its distance from another.
std::string allowed_text(Bounds bounds, std::string_view unit, bool is_distance) {
  const auto [low, high] = bounds;
  const auto size = [&](double x) { return fmt::format("{:g}{}", unit.empty() ? x : 100 * x, unit); };
  if (!is_distance)
    return std::isinf(high)                  ? "at least " + size(low)
           : std::isinf(low) || low == -high ? "at most " + size(high)
                                             : size(low) + " to " + size(high);
  const auto distance = [&](double x) { return size(std::abs(x)) + (x < 0 ? " below" : " above"); };
  if (low == -high) return high == 0 ? "no difference" : size(high) + " either way";
  if (std::isinf(high))
    return low == 0 ? "anything above" : (low > 0 ? "at least " : "at most ") + distance(low);
  if (std::isinf(low))
    return high == 0 ? "anything below" : (high < 0 ? "at least " : "at most ") + distance(high);
  return "from " + distance(low) + " to " + distance(high);
}

}  // namespace

std::span<const Scored> scored_quantities() { return kScored; }

std::string finding(const Scored& scored, const Reading& reading, Bounds bounds, const std::string& versus) {
  const auto [value, error] =
      scaled({reading.measured.value, reading.cautious_error()}, scored.unit.empty() ? 1 : 100);
  // The difference between two percentages is in points.
  const bool of_percentages = !versus.empty() && scored.unit == "%";
  const std::string_view unit = of_percentages ? kPoints : scored.unit;
  std::string against = versus.empty() ? std::string(scored.against) : "that of " + versus;
  if (of_percentages && !scored.against.empty())
    against += fmt::format(", with both in percent of {}", scored.against);
  const char* side = value < 0 ? "below" : "above";
  const std::string measured =
      std::isnan(value) ? (versus.empty() ? "missing" : "missing here or for " + versus)
      : against.empty() ? fmt::format("{}{}", with_error(value, error), scored.unit)
      : reading.level > 0
          ? fmt::format("{}%, which is {:.1f} points {} {}", with_error(100 * reading.level + value, error),
                        std::abs(value), side, against)
          : fmt::format("{}{} {} {}", with_error(std::abs(value), error), unit, side, against);
  const bool held_back_by_tail =
      reading.law == Reading::Law::ratio && std::abs(reading.sigmas_outside(bounds)) < sigmas_to_hold() &&
      std::abs(Reading{reading.measured, reading.trials}.sigmas_outside(bounds)) > sigmas_to_hold();
  return fmt::format("{} is {}; the claim allows {}{}", scored.subject, measured,
                     allowed_text(bounds, unit, !against.empty()),
                     held_back_by_tail
                         ? ". Single trials scatter so widely that the error in brackets may be too small"
                         : "");
}

}  // namespace calibar
