// The [[expect]] entries of a study, judged on its scores.
#pragma once

#include <string>
#include <vector>

#include "calibar/harness/results/evidence.hpp"
#include "calibar/harness/results/summary.hpp"
#include "calibar/harness/study/plan.hpp"

namespace calibar {

inline constexpr double kDefaultFalseAlarm = 0.01;

/// Throws for a mistake in an [[expect]].
void check_expectation(const Spec& spec, const Plan& plan);

/// The scores that claims compare between estimators.
Strings compared_scores(const Study& study);

/// The verdict on each claim, followed by a failure for each generator whose runs are not in equilibrium, and
/// for each estimator with a flaw. If every claim is true, the chance that any fails is at most
/// `false_alarm`.
std::vector<Verdict> judge(const Study& study, const StudyResults& results,
                           double false_alarm = kDefaultFalseAlarm);

/// The rows that keep a claim undecided. They point into the results.
std::vector<const Score*> rows_of_open_claims(const Study& study, const StudyResults& results,
                                              double false_alarm);

/// The least favourable row of each claim on the coverage over at least so many generators.
std::vector<const Score*> worst_rows_of_claims(const Study& study, const StudyResults& results,
                                               std::size_t fewest_generators, double false_alarm);

/// A sentence on how far the truths that are estimated from the runs can be relied on; empty if there are
/// none.
std::string equilibrium_text(const StudyResults& results);

/// Each verdict's claim, followed by the cells that it picks if another claim has the same words.
Strings distinct_claims(const Study& study, const std::vector<Verdict>& verdicts);

/// The numbers behind a verdict, as one line.
std::string evidence(const Verdict& verdict);
/// What the trials show, or else "known shortfall".
std::string verdict_word(const Verdict& verdict);
/// Each claim with its evidence. The brief form leaves out the untested claims, and gives the evidence only
/// of those that fail or are borderline.
std::string verdicts_text(const std::vector<Verdict>& verdicts, bool brief = false);
std::string verdicts_csv(const std::vector<Verdict>& verdicts);

}  // namespace calibar
