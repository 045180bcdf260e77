// The leaderboard as a table, with a coloured cell for each estimator and span.
#include <fmt/core.h>

#include <cmath>
#include <set>

#include "calibar/harness/report/sections.hpp"

namespace calibar {
namespace {

Html heat_cell(const Standing& standing) {
  const double size = std::abs(standing.worst_error.value);
  const int depth = size < 0.02 ? 1 : size < 0.05 ? 2 : size < 0.1 ? 3 : size < 0.2 ? 4 : 5;
  const std::string kind =
      standing.within_noise ? "nominal"
                            : fmt::format("{}{}", standing.worst_error.value < 0 ? "under" : "over", depth);
  return tag("td", (standing.within_noise ? "✓ " : "") + points_text(standing.worst_error.value),
             {{"class", "heat " + kind},
              {"title", fmt::format("{}, n = {}: ± {:.1f}", standing.worst_cell.generator,
                                    standing.worst_cell.n, 100 * standing.worst_error.error)}});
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
                  {"mean error", "within 2 points from", "width / oracle", "interval score", "failures"});
  Html rows;
  for (const Contestant& one : ranking.contestants) {
    Html row = tag("th", estimator_name(one.estimator, one.repeats));
    for (const double span : spans)
      row += one.by_span.contains(span) ? heat_cell(one.by_span.at(span)) : tag("td", "");
    const Standing& overall = one.overall;
    for (const std::string& text :
         {fixed_text(100 * overall.mean_error, 1),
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
             Html("Coverage minus nominal, in points, on the generator where it is worst: ") +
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
