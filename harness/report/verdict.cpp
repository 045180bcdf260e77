// What a reader wants first: which estimator covers, and whether the study's claims hold.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <span>

#include "calibar/harness/check/expectations.hpp"
#include "calibar/harness/report/advice.hpp"
#include "calibar/harness/report/sections.hpp"

namespace calibar {
namespace {

constexpr std::size_t kMostCompared = 5;

/// The worst coverage of the best estimators against the length, with the band in which they are trusted.
Html advice_chart(const Advice& advice, bool in_taus) {
  constexpr double kLeft = 44, kRight = 440, kTop = 10, kBottom = 210;
  const auto shown = std::span(advice.order).first(std::min(advice.order.size(), kMostCompared));
  const double level = advice.ranking->level;
  std::set<double> spans;
  for (const Contestant* one : shown) {
    for (const auto& entry : one->by_span) spans.insert(entry.first);
  }
  const double range = std::log(*spans.rbegin() / *spans.begin());
  const auto x = [&](double span) {
    return std::lerp(kLeft + 25, kRight - 25, range > 0 ? std::log(span / *spans.begin()) / range : 0.5);
  };
  const auto y = [&](double coverage) { return std::lerp(kBottom, kTop, std::min(coverage, 1.0)); };
  const auto path = [](const std::string& kind, const std::string& points) {
    return tag("path", "", {{"class", kind}, {"d", points}});
  };
  const auto label = [](double left, double top, const char* anchor, const std::string& text) {
    return tag("text", text,
               {{"x", fixed_text(left, 0)}, {"y", fixed_text(top, 0)}, {"text-anchor", anchor}});
  };
  Html chart =
      path("band",
           fmt::format("M{} {:.1f}H{}V{:.1f}H{}z", kLeft, y(level - 0.05), kRight, y(level + 0.05), kLeft)) +
      path("rule", fmt::format("M{0} {1}V{2}H{3}M{0} {4:.1f}H{3}", kLeft, kTop, kBottom, kRight, y(level)));
  for (int percent = 0; percent <= 100; percent += 25)
    chart += label(kLeft - 6, y(percent / 100.0) + 4, "end", fmt::format("{}%", percent));
  for (double last = -HUGE_VAL; const double span : spans) {
    if (x(span) - last > 60) chart += label(last = x(span), kBottom + 17, "middle", span_text(span, in_taus));
  }
  for (std::size_t i = shown.size(); i-- > 0;) {
    std::string points;
    std::string dots;
    for (const auto& [span, standing] : shown[i]->by_span) {
      const std::string point = fmt::format("{:.1f} {:.1f}", x(span), y(level + standing.worst_error.value));
      points += (points.empty() ? "M" : "L") + point;
      dots += "M" + point + "h0";
    }
    chart += path(fmt::format("curve place{}", i), points) + path(fmt::format("dots place{}", i), dots);
  }
  return tag("figure",
             tag("svg", chart, {{"viewBox", "0 0 450 235"}, {"role", "img"}, {"aria-label", advice.text}}) +
                 tag("figcaption",
                     "Coverage on each estimator's worst generator. A curve that stays in the green band can "
                     "be trusted."));
}

Html advice_html(const Advice& advice, bool in_taus) {
  const std::vector<Strings> table = advice_table(advice, in_taus, kMostCompared);
  Html rows;
  for (std::size_t i = 1; i < table.size(); ++i) {
    Html row = tag("th", tag("span", "● ", {{"class", fmt::format("place{}", i - 1)}}) + table[i][0]);
    for (const std::string& text : std::span(table[i]).subspan(1)) row += tag("td", text);
    rows += tag("tr", row);
  }
  return tag("div",
             tag("div", tag("p", tag("b", advice.text)) + scrolling_table("", table[0], rows)) +
                 advice_chart(advice, in_taus),
             {{"class", "advice"}});
}

}  // namespace

Html verdict_section(const Result& result, const Leaderboard& leaderboard) {
  const double level = result.scores.front().cell.level;
  Html html;
  for (const Advice& advice : advice_from(leaderboard, level))
    html += advice_html(advice, leaderboard.in_taus);
  html += tag("p",
              meaning_of_trust(leaderboard, level) +
                  " A point is one percent of the trials, and Monte Carlo error is allowed for.",
              {{"class", "key"}});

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
