#include "calibar/harness/check/expectations.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <tuple>

#include "calibar/harness/base/layout.hpp"
#include "calibar/harness/check/quantities.hpp"
#include "calibar/harness/results/leaderboard.hpp"
#include "calibar/harness/results/selection.hpp"
#include "calibar/harness/specs/options.hpp"

namespace calibar {
namespace {

Settings settings_of(const Spec& spec) {
  using namespace option;  // NOLINT(google-build-using-namespace)
  Strings names;
  for (const Scored& scored : scored_quantities()) names.emplace_back(scored.name);
  return {spec, with_selection({optional(text("claim", "", "")), word("score", "coverage", "", names),
                                optional(text("versus", "", "")),
                                optional(number("within", "", "", 0, Option{}.most, {"default"})),
                                optional(number("max_interval_score", "", "", 1)),
                                optional(number("above", "", "")), optional(number("below", "", "")),
                                flag("known_shortfall", "false", "")})};
}

/// What one cell has measured for a claim, and what the claim allows there.
struct Case {
  const Score* row;
  Reading reading;
  Bounds bounds;
};

/// How a case stands, and what stands against it besides its bounds.
struct Weighed {
  Outcome outcome;
  /// It is empty unless it makes the outcome worse.
  std::string objection;
};

struct Expectation {
  Settings settings;
  const Scored& scored = scored_quantities()[settings.choice<std::size_t>("score")];
  std::string versus = joined(settings.list("versus"), "");
  bool is_on_coverage = settings.text("score") == "coverage" && !settings.has("versus");
  std::vector<Case> cases = {};

  [[nodiscard]] Bounds bounds_at(double level) const {
    if (!settings.has("within"))
      return {settings.has("above") ? settings.number("above") : -HUGE_VAL,
              settings.has("below") ? settings.number("below") : HUGE_VAL};
    if (settings.text("within") == "default") return tolerance_at(level, kCloseTolerance);
    return {-settings.number("within"), settings.number("within")};
  }

  [[nodiscard]] std::string condition() const {
    Strings limits;
    for (const std::string key : {"within", "above", "below"}) {
      if (settings.has(key)) limits.push_back(key + " " + settings.text(key));
    }
    const std::string quantity =
        settings.has("versus") ? fmt::format("{} minus that of {}", scored.name, versus) : scored.meaning;
    return quantity + " " + joined(limits, " and ");
  }

  void read(const Context& study, const Pairs& pairs) {
    for (const Score& score : study.all) {
      if (!is_selected(score, settings)) continue;
      const std::optional<Reading> own = scored.read(score, study);
      if (own && settings.has("versus")) add_differences(score, *own, study, pairs);
      if (own && !settings.has("versus")) cases.push_back({&score, *own, bounds_at(score.cell.level)});
    }
  }

  /// The two estimators saw the same series. So where they were not compared in pairs, errors added in
  /// quadrature are on the safe side.
  void add_differences(const Score& score, const Reading& own, const Context& study, const Pairs& pairs) {
    const Cell& cell = score.cell;
    for (const Score& other : study.all) {
      const Cell& rival = other.cell;
      if (rival !=
              Cell{cell.generator, rival.n, rival.repeats, rival.estimator, cell.observable, cell.level} ||
          other.study_n != score.study_n || rival == cell || !picks(settings, "versus", rival.estimator))
        continue;
      const std::optional<Reading> theirs = scored.read(other, study);
      if (!theirs) continue;
      cases.push_back({&score,
                       Reading{.measured = {own.measured.value - theirs->measured.value,
                                            std::hypot(own.cautious_error(), theirs->cautious_error())},
                               .trials = std::min(own.trials, theirs->trials),
                               .units = std::min(own.units, theirs->units),
                               .looks = own.looks,
                               .partner = &other},
                       bounds_at(cell.level)});
      Reading& reading = cases.back().reading;
      const Difference* paired = pairs.find(scored.name, score, other);
      if (paired == nullptr) continue;
      reading.measured.error = paired->difference.error;
      reading.units = std::min(reading.units, static_cast<double>(paired->units));
      if (own.law == Reading::Law::share) reading.law = Reading::Law::shares;
    }
  }

  /// A claim that the intervals cover is not met by intervals that are of no use.
  [[nodiscard]] Weighed weighed(const Case& one, std::size_t tests, double false_alarm) const {
    const Outcome outcome = weigh(one.reading, one.bounds, tests, false_alarm);
    const auto [low, high] = one.bounds;
    if (!is_on_coverage || std::isinf(low) || low > 0 || high < 0) return {outcome, ""};
    const Objection objection =
        objection_to(*one.row, one.bounds, tests, false_alarm,
                     settings.has("max_interval_score") ? std::optional(settings.number("max_interval_score"))
                                                        : std::nullopt);
    const Outcome whole = both(outcome, objection.outcome);
    return {whole, whole != outcome || objection.outcome == Outcome::fails ? objection.sentence : ""};
  }

  [[nodiscard]] Outcome shown(std::size_t tests, double false_alarm) const {
    Outcome outcome = Outcome::untested;
    for (const Case& one : cases) outcome = both(outcome, weighed(one, tests, false_alarm).outcome);
    return outcome;
  }

  [[nodiscard]] const Case& worst_case(std::size_t tests, double false_alarm) const {
    const Outcome outcome = shown(tests, false_alarm);
    return *std::ranges::max_element(cases, {}, [&](const Case& one) {
      // Overwhelming evidence is all alike to a double, so the distance settles a tie.
      const auto& [row, reading, bounds] = one;
      const double value = reading.measured.value;
      return std::tuple(weighed(one, tests, false_alarm).outcome == outcome, reading.outside(bounds),
                        reading.sigmas_outside(bounds), std::max(bounds.low - value, value - bounds.high));
    });
  }

  [[nodiscard]] Verdict verdict(std::size_t tests, double false_alarm) const {
    Verdict verdict{settings.has("claim") ? settings.text("claim") : condition(), condition()};
    if (cases.empty()) return verdict;
    const Case& worst = worst_case(tests, false_alarm);
    const auto& [row, reading, bounds] = worst;
    verdict.shown = shown(tests, false_alarm);
    verdict.cells = cases.size();
    verdict.worst = row->cell;
    const Reading reported = is_on_coverage ? error_to_report(*row) : reading;
    verdict.value = {reported.measured.value,
                     reading.level > 0 ? reported.shown_error() : reading.measured.error};
    verdict.finding = finding(scored, reading, bounds, versus);
    if (verdict.shown != Outcome::fails && verdict.shown != Outcome::holds &&
        (bounds.low == bounds.high ||
         (reading.law == Reading::Law::share && bounds.high + reading.level <= 0)))
      verdict.finding += ", which no number of trials can show, so give it a tolerance";
    if (is_on_coverage && !std::isnan(row->fresh_coverage.value))
      verdict.finding +=
          fmt::format(". On fresh runs the coverage is {}%",
                      with_error(100 * row->fresh_coverage.value, 100 * reported.shown_error()));
    if (const std::string objection = weighed(worst, tests, false_alarm).objection; !objection.empty())
      verdict.finding +=
          ". The estimator " + (row->flaw.empty() ? objection : judge_coverage(*row).objection);
    const bool is_marked = settings.choice<bool>("known_shortfall");
    verdict.known_shortfall = is_marked && verdict.shown != Outcome::holds;
    if (is_marked && verdict.shown == Outcome::holds)
      verdict.finding += ", and need not be marked as a known shortfall";
    return verdict;
  }
};

/// The claims of a study, with what their cells have measured.
struct Claims {
  std::vector<Expectation> all;
  std::size_t tests = 0;

  Claims(const Study& study, const StudyResults& results) {
    const Pairs pairs(results.differences);
    for (const Spec& spec : study.expectations) {
      all.emplace_back(Expectation{settings_of(spec)})
          .read({results.scores, static_cast<double>(study.runs.value_or(0))}, pairs);
      tests += all.back().cases.size();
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

}  // namespace

void check_expectation(const Spec& spec, const Plan& plan) {
  const Expectation expectation{settings_of(spec)};
  const Settings& settings = expectation.settings;
  check_selection(settings, plan, {"versus"});
  if (settings.has("within") == (settings.has("above") || settings.has("below")))
    throw Error(spec.place, "an [[expect]] needs either `within`, or `above` and/or `below`");
  for (const auto& [key, is_given] : {std::pair("within", settings.list("within") == Strings{"default"}),
                                      {"max_interval_score", settings.has("max_interval_score")}}) {
    if (is_given && !expectation.is_on_coverage)
      throw Error(settings.place(key),
                  fmt::format("{} = {} is only for a claim on the coverage itself", key, settings.text(key)));
  }
  if (const auto [low, high] = expectation.bounds_at(kOneSigmaLevel); low > high)
    throw Error(settings.place("above"), "nothing is both above and below these bounds");
  if (settings.text("score") == "relative_bias") refuse_zero_truth(settings, plan);
}

Strings compared_scores(const Study& study) {
  Strings names;
  for (const Spec& spec : study.expectations) {
    if (const Settings settings = settings_of(spec); settings.has("versus"))
      names.push_back(settings.text("score"));
  }
  return names;
}

std::vector<const Score*> rows_of_open_claims(const Study& study, const StudyResults& results,
                                              double false_alarm) {
  const Claims claims(study, results);
  std::vector<const Score*> open;
  for (const Expectation& claim : claims.all) {
    if (claim.shown(claims.tests, false_alarm) != Outcome::undecided) continue;
    for (const Case& one : claim.cases) {
      if (claim.weighed(one, claims.tests, false_alarm).outcome != Outcome::undecided) continue;
      // When two rows are compared, the one with far fewer runs catches up first.
      const Score* own = one.row;
      const Score* partner = one.reading.partner;
      if (partner == nullptr || own->runs < 2 * partner->runs) open.push_back(own);
      if (partner != nullptr && partner->runs < 2 * own->runs) open.push_back(partner);
    }
  }
  return open;
}

std::vector<const Score*> worst_rows_of_claims(const Study& study, const StudyResults& results,
                                               std::size_t fewest_generators, double false_alarm) {
  const Claims claims(study, results);
  std::vector<const Score*> worst;
  for (const Expectation& claim : claims.all) {
    std::vector<const Score*> rows(claim.cases.size());
    std::ranges::transform(claim.cases, rows.begin(), &Case::row);
    if (claim.is_on_coverage && generators_among(rows) >= fewest_generators)
      worst.push_back(claim.worst_case(claims.tests, false_alarm).row);
  }
  return worst;
}

std::vector<Verdict> judge(const Study& study, const StudyResults& results, double false_alarm) {
  const Claims claims(study, results);
  std::vector<Verdict> verdicts;
  verdicts.reserve(claims.all.size());
  for (const Expectation& claim : claims.all) verdicts.push_back(claim.verdict(claims.tests, false_alarm));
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
  for (const Score& score : results.scores) {
    if (score.flaw.empty()) continue;
    const std::string claim = fmt::format("{} should follow a shift and a scaling of the series",
                                          estimator_name(score.cell.estimator, score.cell.repeats));
    if (std::ranges::count(verdicts, claim, &Verdict::claim) == 0)
      verdicts.push_back({claim, "no flaw", Outcome::fails, 1, score.cell, {}, "It " + score.flaw});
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
