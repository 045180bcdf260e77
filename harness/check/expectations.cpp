#include "calibar/harness/check/expectations.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/harness/base/layout.hpp"
#include "calibar/harness/catalogue/options.hpp"
#include "calibar/harness/results/monte_carlo.hpp"
#include "calibar/harness/results/selection.hpp"

namespace calibar {
namespace {

using Scores = std::vector<Score>;
/// Nothing where the quantity does not apply to the cell; NaN where it should exist and does not.
using Reading = std::optional<Measured>;

Measured excess(Measured top, Measured bottom) {
  return {ratio(top, bottom).value - 1, ratio(top, bottom).error};
}

/// A share of 0 or 1 has a binomial error of zero, so the error is at least that of Agresti & Coull (1998).
double cautious_error(Measured share, double trials) {
  return std::max(share.error, proportion(share.value * trials + 2, trials + 4).error);
}

/// The same cell at its other lengths, in ascending order.
std::vector<const Score*> along_n(const Score& score, const Scores& all) {
  std::vector<const Score*> line;
  for (const Score& other : all) {
    Cell cell = other.cell;
    cell.n = score.cell.n;
    if (cell == score.cell) line.push_back(&other);
  }
  return line;
}

Reading reference_drift(const Score& score, const Scores& all) {
  const Score& longest = *along_n(score, all).back();
  return longest.cell.n == score.cell.n ? Reading() : excess(score.reference, longest.reference);
}

Reading block_length_exponent(const Score& score, const Scores& all) {
  const auto line = along_n(score, all);
  const auto next =
      std::ranges::find_if(line, [&](const Score* other) { return other->cell.n > score.cell.n; });
  if (next == line.end()) return {};
  const Measured growth = ratio((*next)->block_length, score.block_length);
  return scaled({std::log(growth.value), growth.error / growth.value},
                1 / std::log(real((*next)->cell.n) / real(score.cell.n)));
}

enum class Noise { normal, ratio, binomial };

struct Scored {
  const char* name;
  const char* meaning;
  Reading (*read)(const Score&, const Scores&);
  Noise noise = Noise::normal;
};

constexpr std::array<Scored, 16> kScores = {{
    {"coverage", "coverage - nominal",
     [](const Score& s, const Scores&) -> Reading {
       return Measured{s.coverage.value - s.cell.level, cautious_error(s.coverage, real(s.trials))};
     }},
    {"mn_sigma2", "Mn sigma^2 / true - 1",
     [](const Score& s, const Scores&) -> Reading { return excess(s.mn_sigma2, s.true_mn_sigma2()); },
     Noise::ratio},
    {"mn_sigma2_median", "median Mn sigma^2 / true - 1",
     [](const Score& s, const Scores&) -> Reading { return excess(s.mn_sigma2_median, s.true_mn_sigma2()); },
     Noise::ratio},
    {"width", "width / oracle - 1",
     [](const Score& s, const Scores&) -> Reading { return excess(s.width, s.oracle_width); }},
    {"failure_rate", "failure rate",
     [](const Score& s, const Scores&) -> Reading { return proportion(real(s.failures), real(s.trials)); },
     Noise::binomial},
    {"relative_bias", "bias / truth",
     [](const Score& s, const Scores&) -> Reading {
       return ratio(s.bias, {s.truth.value, 0});
     }},
    {"error_scatter", "error scatter",
     [](const Score& s, const Scores&) -> Reading { return s.error_scatter; }},
    {"coverage_narrow", "coverage of the narrowest quarter - nominal",
     [](const Score& s, const Scores&) -> Reading {
       return Measured{s.coverage_narrow.value - s.cell.level,
                       cautious_error(s.coverage_narrow, real(s.trials - s.failures) / 4)};
     }},
    {"warning_rate", "warning rate",
     [](const Score& s, const Scores&) -> Reading { return proportion(real(s.warnings), real(s.trials)); },
     Noise::binomial},
    {"never_stopped", "share that never stopped",
     [](const Score& s, const Scores&) -> Reading { return s.never_stopped; }, Noise::binomial},
    {"length_used", "median length used",
     [](const Score& s, const Scores&) -> Reading { return s.length_used; }},
    {"discarded", "share discarded", [](const Score& s, const Scores&) -> Reading { return s.discarded; }},
    {"bias_left", "estimate - truth", [](const Score& s, const Scores&) -> Reading { return s.bias_left; }},
    {"mn_sigma2_value", "Mn sigma^2", [](const Score& s, const Scores&) -> Reading { return s.mn_sigma2; }},
    {"reference_drift", "reference / reference at the longest n - 1", reference_drift, Noise::ratio},
    {"block_length_exponent", "d ln(block length) / d ln(n)", block_length_exponent},
}};

Settings settings_of(const Spec& spec) {
  using namespace option;  // NOLINT(google-build-using-namespace)
  Strings names;
  for (const Scored& scored : kScores) names.emplace_back(scored.name);
  return {spec, with_selection({optional(text("claim", "", "")), word("score", "coverage", "", names),
                                optional(text("versus", "", "")), optional(number("within", "", "", 0)),
                                optional(number("above", "", "")), optional(number("below", "", ""))})};
}

/// A sample that has missed a heavy tail has too low a mean and too small an error. So the error is taken as
/// a share of the larger side, and grows with the scatter of single trials and with itself. A gap of orders
/// of magnitude still counts.
double sigmas_of_ratio(Measured excess, double trials, double bound) {
  const double plain = excess.error / (1 + excess.value);
  const double share = plain * std::sqrt(1 + square(plain) * trials);
  const double lesser =
      std::max(0.0, (1 + std::min(excess.value, bound)) / (1 + std::max(excess.value, bound)));
  return std::max((1 - lesser) / (share * (1 + 2 * share)), -std::log(lesser) / (4 * share));
}

/// From the exact tail, which holds however rare the events are.
double sigmas_of_share(double share, double trials, double bound) {
  if (!(bound > 0 && bound < 1)) return HUGE_VAL;
  const double events = std::round(share * trials);
  const double tail = share > bound ? binomial_tail(events, trials, bound)
                                    : binomial_tail(trials - events, trials, 1 - bound);
  return -normal_quantile(std::clamp(tail, 1e-300, 0.499));
}

struct CellReading {
  Cell cell;
  Measured value;
  double trials;
};

struct Expectation {
  Settings settings;
  const Scored& scored = kScores.at(settings.choice<std::size_t>("score"));
  double low = settings.has("within")  ? -settings.number("within")
               : settings.has("above") ? settings.number("above")
                                       : -HUGE_VAL;
  double high = settings.has("within")  ? settings.number("within")
                : settings.has("below") ? settings.number("below")
                                        : HUGE_VAL;

  [[nodiscard]] std::string condition() const {
    Strings bounds;
    for (const std::string key : {"within", "above", "below"}) {
      if (settings.has(key)) bounds.push_back(key + " " + settings.text(key));
    }
    const std::string quantity =
        settings.has("versus") ? fmt::format("{} minus that of {}", scored.name, settings.text("versus"))
                               : scored.meaning;
    return quantity + " " + joined(bounds, " and ");
  }

  /// Coverage, which most claims are about, is told in percent and in points.
  [[nodiscard]] std::string finding(const CellReading& reading) const {
    const bool in_points = std::string_view(scored.name).starts_with("coverage");
    const double unit = in_points ? 100 : 1;
    const auto [value, error] = scaled(reading.value, unit);
    const auto bound = [&](double x) { return fmt::format("{:+g}", unit * x); };
    const std::string allowed = settings.has("within") ? fmt::format("{:g} either way", unit * high)
                                : std::isinf(low)      ? "at most " + bound(high)
                                : std::isinf(high)     ? "at least " + bound(low)
                                                       : fmt::format("{} to {}", bound(low), bound(high));
    const std::string measured = std::isnan(value) ? "missing" : with_error(value, error);
    if (settings.has("versus"))
      return fmt::format("Its {} minus that of {} is {}{}; the claim allows {}", scored.name,
                         settings.text("versus"), measured, in_points ? " points" : "", allowed);
    if (!in_points || std::isnan(value))
      return fmt::format("The quantity ({}) is {}; the claim allows {}", scored.meaning, measured, allowed);
    const double level = 100 * reading.cell.level;
    return fmt::format("It covers {}% against {:.1f}%, which is {:+.1f} points; the claim allows {}",
                       with_error(level + value, error), level, value, allowed);
  }

  [[nodiscard]] std::vector<CellReading> readings(const Scores& all) const {
    std::vector<CellReading> found;
    for (const Score& score : selected(all, settings)) {
      const Reading own = scored.read(score, all);
      if (own && !settings.has("versus")) found.push_back({score.cell, *own, real(score.trials)});
      if (own && settings.has("versus")) add_differences(score, *own, all, found);
    }
    return found;
  }

  /// How far outside the bounds a reading is; negative inside them.
  [[nodiscard]] double sigmas(const CellReading& reading) const {
    const auto [value, error] = reading.value;
    if (std::isnan(value)) return HUGE_VAL;
    const double outside = std::max(low - value, value - high);
    const double bound = value < low ? low : high;
    const Noise noise = outside > 0 && !settings.has("versus") ? scored.noise : Noise::normal;
    if (noise == Noise::binomial) return sigmas_of_share(value, reading.trials, bound);
    if (!(error > 0)) return outside > 0 ? HUGE_VAL : -HUGE_VAL;
    return noise == Noise::ratio ? sigmas_of_ratio(reading.value, reading.trials, bound) : outside / error;
  }

  /// The two estimators saw the same series, so errors added in quadrature are on the safe side.
  void add_differences(const Score& score, Measured own, const Scores& all,
                       std::vector<CellReading>& found) const {
    const Cell& cell = score.cell;
    for (const Score& other : all) {
      const Cell& rival = other.cell;
      if (rival !=
              Cell{cell.generator, rival.n, rival.repeats, rival.estimator, cell.observable, cell.level} ||
          other.study_n != score.study_n || rival == cell)
        continue;
      const Reading theirs = picks(settings, "versus", rival.estimator) ? scored.read(other, all) : Reading();
      if (theirs)
        found.push_back(
            {cell, {own.value - theirs->value, std::hypot(own.error, theirs->error)}, real(other.trials)});
    }
  }
};

/// A bias has no size relative to a truth of zero.
void refuse_zero_truth(const Settings& settings, const Plan& plan) {
  for (const PlannedGenerator& generator : plan.generators) {
    for (const std::size_t i : generator.observables) {
      const auto scores_it = [&](const PlannedEstimator& estimator) {
        return picks(settings, "estimator", estimator.label) &&
               std::ranges::binary_search(estimator.observables, i);
      };
      if (generator.quantities[i].truth != 0.0 || !picks(settings, "generator", generator.label) ||
          !picks(settings, "observable", plan.observables[i]) ||
          std::ranges::none_of(plan.estimators, scores_it))
        continue;
      throw Error(settings.place("score"),
                  fmt::format("relative_bias divides by the truth, which is 0 for {} on {}; pick other cells "
                              "with `observable` or `generator`",
                              in_quotes(plan.observables[i]), in_quotes(generator.label)));
    }
  }
}

/// The keys by which an entry picks its cells, as in "estimator = naive, min_n = 100".
std::string selection_text(const Settings& settings) {
  Strings pairs;
  for (const Option& option : with_selection({})) {
    if (settings.given(option.name))
      pairs.push_back(option.name + " = " + joined(settings.list(option.name), " or "));
  }
  return joined(pairs, ", ");
}

}  // namespace

std::string to_string(Outcome outcome) {
  return std::array{"holds", "undecided", "fails", "untested"}.at(static_cast<std::size_t>(outcome));
}

void check_expectations(const Plan& plan) {
  for (const Spec& spec : plan.study.expectations) {
    const Expectation expectation{settings_of(spec)};
    const Settings& settings = expectation.settings;
    check_selection(settings, plan, {"versus"});
    if (settings.has("within") == (settings.has("above") || settings.has("below")))
      throw Error(spec.place, "an [[expect]] needs either `within`, or `above` and/or `below`");
    if (expectation.low > expectation.high)
      throw Error(settings.place("above"), "nothing is both above and below these bounds");
    if (settings.text("score") == "relative_bias") refuse_zero_truth(settings, plan);
  }
}

std::vector<Verdict> judge(const Study& study, const Scores& scores, double false_alarm) {
  double tests = 0;
  for (const Spec& spec : study.expectations)
    tests += real(Expectation{settings_of(spec)}.readings(scores).size());
  const double allowed_sigmas = -normal_quantile(false_alarm / (2 * std::max(tests, 1.0)));  // Bonferroni
  std::vector<Verdict> verdicts;
  for (const Spec& spec : study.expectations) {
    const Expectation expectation{settings_of(spec)};
    const Settings& settings = expectation.settings;
    Verdict& verdict = verdicts.emplace_back(Verdict{
        settings.has("claim") ? settings.text("claim") : expectation.condition(), expectation.condition()});
    double worst = -HUGE_VAL;
    for (const CellReading& reading : expectation.readings(scores)) {
      const double sigmas = expectation.sigmas(reading);
      if (verdict.cells++ > 0 && sigmas <= worst) continue;
      worst = sigmas;
      verdict.worst = reading.cell;
      verdict.value = reading.value;
      verdict.finding = expectation.finding(reading);
      verdict.outcome = sigmas > allowed_sigmas ? Outcome::fails
                        : sigmas > 0            ? Outcome::undecided
                                                : Outcome::holds;
    }
  }
  return verdicts;
}

std::vector<Verdict> judge(const Study& study, const StudyResults& results, double false_alarm) {
  std::vector<Verdict> verdicts = judge(study, results.scores, false_alarm);
  for (const EquilibriumTest& test : results.equilibrium) {
    const std::string claim =
        fmt::format("The runs of {} are in equilibrium, so that its truth and its reference can be relied on",
                    test.generator);
    if (test.passed() || std::ranges::count(verdicts, claim, &Verdict::claim) > 0) continue;
    const auto cell = std::ranges::find(results.scores, test.generator,
                                        [](const Score& score) { return score.cell.generator; });
    verdicts.push_back(
        {claim, fmt::format("{} of channel {} within Monte Carlo error of 0", test.test, test.channel),
         Outcome::fails, 1, cell != results.scores.end() ? cell->cell : Cell(), test.difference});
  }
  return verdicts;
}

Strings distinct_claims(const Study& study, const std::vector<Verdict>& verdicts) {
  Strings claims;
  for (std::size_t i = 0; i < verdicts.size(); ++i) {
    const std::string selection =
        i < study.expectations.size() ? selection_text(settings_of(study.expectations[i])) : "";
    const bool shared = std::ranges::count(verdicts, verdicts[i].claim, &Verdict::claim) > 1;
    claims.push_back(shared && !selection.empty() ? fmt::format("{} ({})", verdicts[i].claim, selection)
                                                  : verdicts[i].claim);
  }
  return claims;
}

}  // namespace calibar
