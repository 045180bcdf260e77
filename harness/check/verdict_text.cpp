// Verdicts in words, and as a table.
#include <fmt/format.h>

#include <algorithm>

#include "calibar/harness/base/layout.hpp"
#include "calibar/harness/check/expectations.hpp"
#include "calibar/harness/files/csv.hpp"

namespace calibar {

std::string equilibrium_text(const StudyResults& results) {
  Strings tested;
  Strings untested;
  for (const Score& score : results.scores) {
    const std::string& generator = score.cell.generator;
    if (score.exact_truth || contains(tested, generator) || contains(untested, generator)) continue;
    (std::ranges::count(results.equilibrium, generator, &EquilibriumTest::generator) > 0 ? tested : untested)
        .push_back(generator);
  }
  if (!std::ranges::all_of(results.equilibrium, &EquilibriumTest::passed))
    return "Some runs are not in equilibrium, so their scores are not to be trusted. Equilibrate them for "
           "longer, and check any `mean` or `variance` that you gave; equilibrium.csv has the tests.";
  if (!untested.empty())
    return fmt::format(
        "The truth for {} is estimated from its runs, which could not be tested for equilibrium.",
        untested.front());
  return tested.empty() ? ""
                        : "Where a truth is estimated from the runs, they show no drift, and agree with "
                          "every mean that is known exactly.";
}

std::string evidence(const Verdict& verdict) {
  if (verdict.cells == 0) return "The study has no cell that this claim is about.";
  if (verdict.finding.empty())
    return fmt::format("The claim needs the {}, and it is {}.", verdict.condition,
                       with_error(verdict.value.value, verdict.value.error));
  const Cell& cell = verdict.worst;
  return fmt::format(
      "{}. {} {} with {} on {}, at n = {} and the {:.4g}% level.{}", verdict.finding,
      verdict.cells == 1 ? "That is for"
                         : fmt::format("That is the least favourable of {} cases:", verdict.cells),
      cell.observable, estimator_name(cell.estimator, cell.repeats), cell.generator, cell.n, 100 * cell.level,
      verdict.shown == Outcome::borderline  ? " It lies too near the bound to be shown on either side."
      : verdict.shown == Outcome::undecided ? " It would take more independent runs to tell."
                                            : "");
}

std::string verdict_word(const Verdict& verdict) {
  return verdict.known_shortfall ? "known shortfall" : to_string(verdict.shown);
}

std::string verdicts_text(const std::vector<Verdict>& verdicts, bool brief) {
  std::vector<Strings> rows;
  for (const Verdict& verdict : verdicts) {
    if (brief && verdict.shown == Outcome::untested) continue;
    const bool is_alarm = verdict.shown == Outcome::fails && !verdict.known_shortfall;
    rows.push_back({is_alarm ? "FAILS" : verdict_word(verdict), verdict.claim});
    if (!brief || verdict.shown == Outcome::fails || verdict.shown == Outcome::borderline)
      rows.push_back({"", "  " + evidence(verdict)});
  }
  return rows.empty() ? "" : aligned(rows);
}

std::string verdicts_csv(const std::vector<Verdict>& verdicts) {
  std::string text = csv_line({"claim", "shown", "known_shortfall", "condition", "cells", "worst_value",
                               "worst_se", "worst_cell", "evidence"});
  for (const Verdict& verdict : verdicts) {
    text += csv_line({verdict.claim, to_string(verdict.shown), verdict.known_shortfall ? "1" : "0",
                      verdict.condition, std::to_string(verdict.cells), number_text(verdict.value.value),
                      number_text(verdict.value.error), verdict.cells > 0 ? verdict.worst.text() : "",
                      evidence(verdict)});
  }
  return text;
}

}  // namespace calibar
