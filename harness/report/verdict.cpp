// What a reader wants first: which estimator covers, and whether the study's claims hold.
#include <fmt/core.h>

#include <cmath>

#include "calibar/harness/check/expectations.hpp"
#include "calibar/harness/report/sections.hpp"

namespace calibar {
namespace {

Html ranking_verdict(const Ranking& ranking) {
  constexpr std::size_t kMostNamed = 8;
  const Contestant& best = ranking.contestants.front();
  const Standing& overall = best.overall;
  Strings settled;
  for (const Contestant& one : ranking.contestants) {
    if (!std::isnan(one.settled_from)) settled.push_back(estimator_name(one.estimator, one.repeats));
  }
  std::string ending = "No estimator ends within 2 points on every generator.";
  if (!settled.empty()) {
    const std::size_t count = settled.size();
    settled.resize(std::min(count, kMostNamed));
    ending =
        fmt::format("Within 2 points at the longest length, on every generator: {}{}.", joined(settled, "; "),
                    count > kMostNamed ? fmt::format(" and {} more", count - kMostNamed) : "");
  }
  return tag("p", tag("b", ranking_name(ranking)) + ": " +
                      tag("b", estimator_name(best.estimator, best.repeats)) +
                      fmt::format(" {} off by {:.1f} points on average, and by {} at worst ({}, n = {}). ",
                                  ranking.contestants.size() > 1 ? "comes nearest. It is" : "is",
                                  100 * overall.mean_error, points_text(overall.worst_error.value),
                                  overall.worst_cell.generator, overall.worst_cell.n) +
                      ending);
}

}  // namespace

Html verdict_section(const Result& result, const Leaderboard& leaderboard) {
  const double level = leaderboard.rankings.front().level;
  Html html = tag(
      "p",
      fmt::format("Does a {} interval hold the truth that often? A point is one percent of the trials, and "
                  "Monte Carlo error is allowed for.",
                  percent_text(level)),
      {{"class", "key"}});
  for (const Ranking& ranking : leaderboard.rankings) {
    if (ranking.level == level) html += ranking_verdict(ranking);
  }
  if (const std::string text = equilibrium_text(result); !text.empty()) html += tag("p", text);
  Html claims;
  for (const Verdict& verdict : result.verdicts) {
    const std::string outcome = to_string(verdict.outcome);
    claims += tag("li", tag("span", outcome, {{"class", "outcome " + outcome}}) +
                            tag("div", Html(verdict.claim) + tag("small", evidence(verdict))));
  }
  return claims.markup().empty() ? html : html + tag("ul", claims, {{"class", "claims"}});
}

}  // namespace calibar
