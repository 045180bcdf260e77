// The leaderboard as a table, with a coloured cell for each estimator and span.
#include <fmt/core.h>

#include <cmath>
#include <set>

#include "calibar/harness/report/sections.hpp"

namespace calibar {
namespace {

std::string colour_for(double error) {
  const double size = std::abs(error);
  const int depth = size < 0.02 ? 1 : size < 0.05 ? 2 : size < 0.1 ? 3 : size < 0.2 ? 4 : 5;
  return fmt::format("{}{}", error < 0 ? "under" : "over", depth);
}

/// It has the colour of the typical generator, shows the worst beside that, and opens to all of them.
Html heat_cell(const Standing& standing) {
  const std::string typical = (standing.within_noise ? "✓ " : "") + points_text(standing.typical_error);
  const std::string kind = "heat " + (standing.within_noise ? "nominal" : colour_for(standing.typical_error));
  Html generators;
  for (const Score* score : standing.scores)
    generators += tag("li", fmt::format("{}, n = {}: {} ± {:.1f}", score->cell.generator, score->study_n,
                                        points_text(score->coverage.value - score->cell.level),
                                        100 * score->coverage.error));
  const Html worst =
      standing.cells == 1
          ? Html()
          : Html(" ") + tag("small", points_text(standing.worst_error.value),
                            {{"class", standing.within_noise ? "" : colour_for(standing.worst_error.value)}});
  return tag("td", tag("details", tag("summary", tag("span", typical) + worst) + tag("ul", generators)),
             {{"class", kind}, {"data-value", typical}});
}

Html heat_map(const Ranking& ranking, bool in_taus) {
  std::set<double> spans;
  for (const Contestant& one : ranking.contestants) {
    for (const auto& entry : one.by_span) spans.insert(entry.first);
  }
  Strings headings = {"estimator"};
  for (const double span : spans)
    headings.push_back(in_taus ? fmt::format("{}\u00a0τ", span) : fmt::format("n\u00a0=\u00a0{}", span));
  headings.insert(headings.end(),
                  {"trusted from", "within 2 points from", "width / oracle", "interval score", "failures"});
  Html rows;
  for (const Contestant& one : ranking.contestants) {
    Html row = tag("th", estimator_name(one.estimator, one.repeats));
    for (const double span : spans)
      row += one.by_span.contains(span) ? heat_cell(one.by_span.at(span)) : tag("td", "");
    const Standing& overall = one.overall;
    for (const std::string& text :
         {std::isnan(one.trusted_from) ? "–" : number_text(one.trusted_from),
          std::isnan(one.settled_from) ? "–" : number_text(one.settled_from), fixed_text(overall.width, 2),
          fixed_text(overall.interval_score, 2), fixed_text(100 * overall.failure_rate, 1) + "%"})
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
                  "on the worst. Click a cell to see every generator. The colours mean: ") +
                 tag("span", "too seldom", {{"class", "heat under3"}}) + " " +
                 tag("span", "✓ within Monte Carlo error", {{"class", "heat nominal"}}) + " " +
                 tag("span", "too often", {{"class", "heat over3"}}) +
                 (leaderboard.in_taus ? ". Lengths are rounded, in units of the slowest correlation time τ."
                                      : ".") +
                 " The interval score is the width plus a penalty for each miss, over the oracle's width; "
                 "lower is better.",
             {{"class", "key"}}) +
         tag("div", views, {{"class", "views"}});
}

}  // namespace calibar
