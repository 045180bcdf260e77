#include "calibar/harness/check/baseline.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/harness/base/layout.hpp"
#include "calibar/harness/catalogue/versions.hpp"
#include "calibar/harness/results/evidence.hpp"

namespace calibar {
namespace {

/// `otherwise` serves where the p-value is too small for a double.
double sigmas_of(double one_sided_p, double otherwise) {
  constexpr double kTiny = 1e-300;
  return one_sided_p < kTiny ? std::max(otherwise, -normal_quantile(kTiny))
                             : std::abs(normal_quantile(std::min(one_sided_p, 0.5)));
}

/// The lesser tail of Fisher's exact test, which holds however rare the hits or the misses are.
double fisher_tail(double hits_a, double trials_a, double hits_b, double trials_b) {
  // std::lgamma sets a global variable, which two threads would share.
  const auto log_factorial = [](double k) {
    int sign = 0;
    return ::lgamma_r(k + 1, &sign);
  };
  const auto log_choose = [&](double n, double k) {
    return log_factorial(n) - log_factorial(k) - log_factorial(n - k);
  };

  if (hits_a * trials_b < hits_b * trials_a) return fisher_tail(hits_b, trials_b, hits_a, trials_a);
  double term = std::exp(log_choose(trials_a, hits_a) + log_choose(trials_b, hits_b) -
                         log_choose(trials_a + trials_b, hits_a + hits_b));
  double tail = 0;
  for (; term > 1e-17 * tail; ++hits_a, --hits_b) {
    tail += term;
    term *= (trials_a - hits_a) * hits_b / ((hits_a + 1) * (trials_b - hits_b + 1));
  }
  return tail;
}

/// How many independent hits and misses would know a share as well. A truth that is itself measured makes
/// them fewer than the trials. Chances, windows and regrouping make them more, but those scores may hide a
/// rare extreme one, and the spread of a few blocks is itself uncertain.
double effective_trials(const Reading& reading) {
  const auto [share, error] = reading.measured;
  const double binomial = share * (1 - share);
  if (!(binomial > 0 && error >= 0)) return reading.trials;
  const double cautious = square(error) * (1 + 12 / reading.units) + 4 / square(reading.trials);
  return std::max(
      1.0, std::round(std::max(std::min(binomial / square(error), reading.trials), binomial / cautious)));
}

void compare_shares(Comparison& c, const Score& before, const Score& after, double part_before = 1,
                    double part_after = 1) {
  const double a = effective_trials(reading_of(before, c.before, Reading::Law::share, part_before));
  const double b = effective_trials(reading_of(after, c.after, Reading::Law::share, part_after));
  const double pooled = (c.before.value * a + c.after.value * b + 2) / (a + b + 4);
  c.error = std::sqrt(pooled * (1 - pooled) * (1 / a + 1 / b));
  c.sigmas = sigmas_of(fisher_tail(std::round(c.before.value * a), a, std::round(c.after.value * b), b),
                       std::abs(c.after.value - c.before.value) / c.error);
}

/// A sample that has missed a heavy tail has too low a mean and too small an error, so the larger of the two
/// spreads serves for both.
void compare_means(Comparison& c, const Reading& before, const Reading& after) {
  const double a = before.trials, b = after.trials;
  const double spread = std::fmax(c.before.error * std::sqrt(a), c.after.error * std::sqrt(b));
  c.error = std::hypot(spread * std::sqrt(1 / a + 1 / b), 1e-9 * c.before.value);
  const double t = c.after.value == c.before.value ? 0 : std::abs(c.after.value - c.before.value) / c.error;
  c.sigmas = std::isfinite(t)
                 ? sigmas_of(student_cdf(-t, std::max(1.0, std::min(before.units, after.units) - 1)), t)
                 : HUGE_VAL;
}

/// `first_level` keeps the scores that are the same at every level from being tested more than once.
void compare_cell(const Score& before, const Score& after, bool first_level,
                  std::vector<Comparison>& comparisons) {
  const auto add = [&](const char* score, Measured old_value, Measured new_value) -> Comparison& {
    return comparisons.emplace_back(Comparison{before.cell, score, old_value, new_value});
  };
  const auto failing = [](const Score& score) {
    return Measured{real(score.failures) / real(score.trials), score.failure_rate.error};
  };
  compare_shares(add("coverage", before.coverage, after.coverage), before, after);
  // A score that the baseline lacks is not compared.
  if (!std::isnan(before.miss_low.value))
    compare_shares(add("miss_low", before.miss_low, after.miss_low), before, after);
  if (first_level) compare_shares(add("failure_rate", failing(before), failing(after)), before, after);

  // With fewer answers than this the errors mean little, and the failure rate tells the story.
  constexpr double kFewestAnswers = 20;
  const Reading a = reading_of(before, {}, Reading::Law::normal, 1 - failing(before).value);
  const Reading b = reading_of(after, {}, Reading::Law::normal, 1 - failing(after).value);
  if (std::min(a.trials, b.trials) < kFewestAnswers) return;
  if (!std::isnan(before.coverage_narrow.value))
    compare_shares(add("coverage_narrow", before.coverage_narrow, after.coverage_narrow), before, after,
                   (1 - failing(before).value) / 4, (1 - failing(after).value) / 4);
  for (const auto& [name, score] :
       {std::pair("width", &Score::width), std::pair("mn_sigma2", &Score::mn_sigma2),
        std::pair("error_scatter", &Score::error_scatter)}) {
    if ((!first_level && score != &Score::width) || std::isnan((before.*score).value)) continue;
    compare_means(add(name, before.*score, after.*score), a, b);
  }
}

}  // namespace

std::size_t BaselineReport::moved() const {
  return std::ranges::count(comparisons, true, &Comparison::moved);
}

BaselineReport compare(const std::vector<Score>& baseline, const std::vector<Score>& scores,
                       double false_alarm) {
  std::map<Cell, const Score*> by_cell;
  for (const Score& score : scores) by_cell[score.cell] = &score;
  BaselineReport report;
  report.new_cells = scores.size();
  const Cell* previous = nullptr;
  for (const Score& before : baseline) {
    const Cell& cell = before.cell;
    // A spreadsheet may have rounded the level.
    const auto found = by_cell.lower_bound(
        {cell.generator, cell.n, cell.repeats, cell.estimator, cell.observable, cell.level - 1e-9});
    const auto alike = [&](const Cell& other) {
      return Cell{other.generator, other.n, other.repeats, other.estimator, other.observable, cell.level} ==
             cell;
    };
    if (found == by_cell.end() || !alike(found->first) || found->first.level > cell.level + 1e-9) {
      report.missing.push_back(cell);
      continue;
    }
    compare_cell(before, *found->second, previous == nullptr || !alike(*previous), report.comparisons);
    previous = &cell;
    report.new_cells -= report.new_cells > 0 ? 1 : 0;
  }
  report.threshold = -normal_quantile(
      false_alarm / (2 * real(std::max<std::size_t>(report.comparisons.size(), 1))));  // Bonferroni
  for (Comparison& comparison : report.comparisons) comparison.moved = comparison.sigmas > report.threshold;
  std::ranges::stable_sort(report.comparisons, std::greater(), &Comparison::sigmas);
  return report;
}

BaselineReport compare_unrevised(const Plan& plan, std::vector<Score> baseline, std::vector<Score> scores,
                                 double false_alarm) {
  const auto before = baseline.front().versions;
  Strings revised;
  for (const PlannedEstimator& estimator : plan.estimators) {
    const std::string key = "estimator " + estimator.identity;
    if (before && before->contains(key) && !contains(revised, estimator.label) &&
        revised_since(estimator.identity.substr(0, estimator.identity.find(':')), before->at(key),
                      estimator.version))
      revised.push_back(estimator.label);
  }
  for (std::vector<Score>* rows : {&baseline, &scores})
    std::erase_if(*rows, [&](const Score& row) { return contains(revised, row.cell.estimator); });
  BaselineReport report = compare(baseline, scores, false_alarm);
  if (!revised.empty())
    report.notes.push_back(
        fmt::format("The baseline is from an older version of {}, so those cells are not compared. To renew "
                    "it, run the study "
                    "with `calibar run`, and keep the new summary.csv and manifest.json.",
                    joined(revised, "; ")));
  return report;
}

std::string sensitivity_text(const BaselineReport& report) {
  std::vector<Strings> rows = {{"  score", "typical cell", "noisiest cell"}};
  for (const std::string score :
       {"mn_sigma2", "width", "error_scatter", "coverage", "coverage_narrow", "miss_low", "failure_rate"}) {
    const bool relative = score == "mn_sigma2" || score == "width";
    std::vector<double> sizes;
    for (const Comparison& c : report.comparisons) {
      const double size =
          100 * (report.threshold + normal_quantile(0.95)) * c.error / (relative ? c.before.value : 1);
      if (c.score == score && std::isfinite(size)) sizes.push_back(size);
    }
    const auto text = [&](double p) {
      return fmt::format("{:.1f}{}", quantile_of(sizes, p), relative ? "%" : " points");
    };
    if (!sizes.empty()) rows.push_back({"  " + score, text(0.5), text(1)});
  }
  return rows.size() > 1
             ? "It would detect, 95% of the time, a change in one cell of about:\n" + aligned(rows)
             : "";
}

std::string movement(const Comparison& c) {
  return fmt::format("{} {:.5g} -> {:.5g}, error {:.2g} ({:.1f} sigma)", c.score, c.before.value,
                     c.after.value, c.error, c.sigmas);
}

}  // namespace calibar
