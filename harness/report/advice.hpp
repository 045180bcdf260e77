// Which estimator to trust from which length, as the terminal and the report both say it.
#pragma once

#include <string>
#include <vector>

#include "calibar/harness/base/text.hpp"
#include "calibar/harness/results/leaderboard.hpp"

namespace calibar {

/// For one observable at one level, among estimators that saw the same amount of data.
struct Advice {
  const Ranking* ranking;
  /// The estimators that can be trusted soonest come first, and then those that end nearest to their level.
  std::vector<const Contestant*> order;
  /// It says what was found, in a sentence or two.
  std::string text;
};

/// One for each observable at the given level. It points into the leaderboard.
std::vector<Advice> advice_from(const Leaderboard& leaderboard, double level);

/// The sentence that says what is meant by trust.
std::string meaning_of_trust(const Leaderboard& leaderboard, double level);

/// Headings, and then a row for each of the best estimators.
std::vector<Strings> advice_table(const Advice& advice, bool in_taus, std::size_t most_rows);

/// "30 τ" or "n = 300"; a dash for NaN.
std::string span_text(double span, bool in_taus);

}  // namespace calibar
