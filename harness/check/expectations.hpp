// The [[expect]] entries of a study, judged on its scores.
#pragma once

#include <string>
#include <vector>

#include "calibar/harness/results/summary.hpp"
#include "calibar/harness/study/plan.hpp"

namespace calibar {

inline constexpr double kDefaultFalseAlarm = 0.01;

enum class Outcome {
  holds,      ///< every cell is inside the bounds
  undecided,  ///< some cell is outside, but by less than Monte Carlo error allows
  fails,
  untested,  ///< the study has no cell that the entry picks
};

std::string to_string(Outcome outcome);

struct Verdict {
  std::string claim;
  /// Such as "coverage - nominal within 0.02".
  std::string condition;
  Outcome outcome = Outcome::untested;
  std::size_t cells = 0;
  /// The cell that stands worst against the bounds.
  Cell worst = {};
  Measured value = {};
};

/// Throws for a mistake in an [[expect]].
void check_expectations(const Plan& plan);

/// If every claim is true, the chance that any fails is at most `false_alarm`.
std::vector<Verdict> judge(const Study& study, const std::vector<Score>& scores,
                           double false_alarm = kDefaultFalseAlarm);

/// The numbers behind a verdict, as one line.
std::string evidence(const Verdict& verdict);
std::string verdicts_text(const std::vector<Verdict>& verdicts);
std::string verdicts_csv(const std::vector<Verdict>& verdicts);

}  // namespace calibar
