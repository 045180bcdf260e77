// The leaderboard as a table, with a coloured cell for each estimator and span.
#include <fmt/core.h>

#include <cmath>

#include "calibar/harness/report/advice.hpp"
#include "calibar/harness/report/sections.hpp"
#include "calibar/harness/results/summary.hpp"

namespace calibar {
namespace {

/// An error is coloured as the one at the level of 68% that is as many tolerances large.
std::string colour_for(double error, double level) {
  const auto [low, high] = tolerance_at(level, kTolerance);
  const double size = kTolerance * error / (error < 0 ? low : high);
  const int depth = size < 0.02 ? 1 : size < 0.05 ? 2 : size < 0.1 ? 3 : size < 0.2 ? 4 : 5;
  return fmt::format("{}{}", error < 0 ? "under" : "over", depth);
}

/// It has the colour of the typical generator, shows the worst beside that, and opens to all of them.
Html heat_cell(const CoverageSummary& summary) {
  const Outcome outcome = summary.verdict;
  const double level = summary.worst->cell.level;
  const std::string mark = outcome == Outcome::holds        ? "✓ "
                           : outcome == Outcome::fails      ? "✗ "
                           : outcome == Outcome::borderline ? "≈ "
                                                            : "? ";
  const std::string kind = outcome == Outcome::holds ? "nominal" : colour_for(summary.typical_error, level);
  const std::string& objection = summary.objection.phrase;
  Html generators = tag("li", tag("b", to_string(outcome) + (objection.empty() ? "" : ": it " + objection)));
  for (const Score* score : summary.scores)
    generators += tag("li", fmt::format("{}, n = {}: {} ± {:.1f}", score->cell.generator, score->study_n,
                                        points_text(score->coverage.value - score->cell.level),
                                        100 * score->coverage.error));
  const double worst_error = summary.worst_error().value;
  const Html worst =
      summary.scores.size() == 1
          ? Html()
          : Html(" ") + tag("small", points_text(worst_error),
                            {{"class", outcome == Outcome::holds ? "" : colour_for(worst_error, level)}});
  const std::string typical = points_text(summary.typical_error);
  return tag("td",
             tag("details", tag("summary", tag("span", mark + typical) + worst) + tag("ul", generators)),
             {{"class", "heat " + kind}, {"data-value", typical}});
}

/// From which length it holds; or else how it stands at the end.
Html reach_cell(const Reach& reach, Outcome at_longest, bool in_taus) {
  const bool holds = !std::isnan(reach.holds_from);
  return tag(
      "td", holds ? "from " + Spans{reach.holds_from, reach.holds_from}.text(in_taus) : to_string(at_longest),
      {{"class", "words"}, {"data-value", number_text(reach.holds_from)}});
}

Html rank_cell(const Contestant& one, std::size_t place) {
  return tag("td",
             one.best_rank == one.worst_rank ? std::to_string(one.best_rank)
                                             : fmt::format("{} to {}", one.best_rank, one.worst_rank),
             {{"data-value", std::to_string(place)}});
}

Html heat_map(const Ranking& ranking, bool in_taus) {
  const std::map<double, Spans> spans = ranking.spans();
  Strings headings = {"estimator"};
  for (const auto& [key, lengths] : spans) headings.push_back(lengths.text(in_taus));
  headings.insert(headings.end(), {"rank", tolerance_text(ranking.level, kTolerance),
                                   tolerance_text(ranking.level, kCloseTolerance), "width / oracle",
                                   "interval score", "failures"});
  Html rows;
  for (std::size_t place = 0; const Contestant& one : ranking.contestants) {
    Html row = tag("th", estimator_name(one.estimator, one.repeats));
    for (const auto& [key, lengths] : spans)
      row += one.by_span.contains(key) ? heat_cell(one.by_span.at(key)) : tag("td", "");
    row += rank_cell(one, ++place) + reach_cell(one.reach, one.at_longest.verdict, in_taus) +
           reach_cell(one.close_reach, one.at_longest.close_verdict, in_taus);
    const CoverageSummary& overall = one.overall;
    for (const std::string& text : {fixed_text(overall.width, 2), fixed_text(overall.interval_score, 2),
                                    fixed_text(100 * overall.failure_rate, 1) + "%"})
      row += tag("td", text);
    rows += tag("tr", row);
  }
  return scrolling_table("heat-map sortable", headings, rows);
}

}  // namespace

Html heat_map_section(const Leaderboard& leaderboard) {
  Html views;
  for (const Ranking& ranking : leaderboard.rankings) {
    views +=
        tag("div",
            tag("h3", fmt::format("{}, {} intervals", ranking_name(ranking), percent_text(ranking.level))) +
                heat_map(ranking, leaderboard.in_taus));
  }
  return tag("p",
             Html("Coverage minus nominal, in points, on the typical (median) generator, and in small print "
                  "on the worst. It is shown to hold on all of them (✓), shown not to (✗), "
                  "on that border (≈), or still open (?). Click a cell to see every generator. The colours "
                  "mean: ") +
                 tag("span", "too seldom", {{"class", "heat under3"}}) + " " +
                 tag("span", "shown to hold", {{"class", "heat nominal"}}) + " " +
                 tag("span", "too often", {{"class", "heat over3"}}) +
                 (leaderboard.in_taus ? ". Lengths are in units of the slowest correlation time τ." : ".") +
                 " A rank is by the mean size of the coverage error, in which intervals of no use count as "
                 "never covering. It is a range where the trials cannot tell estimators apart. The interval "
                 "score is the width plus a penalty for each miss, over the oracle's width; lower is better.",
             {{"class", "key"}}) +
         tag("div", views, {{"class", "views"}});
}

}  // namespace calibar
