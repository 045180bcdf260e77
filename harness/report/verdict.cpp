// Which estimator covers, and whether the study's claims hold.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "calibar/harness/check/expectations.hpp"
#include "calibar/harness/report/advice.hpp"
#include "calibar/harness/report/sections.hpp"
#include "calibar/harness/results/summary.hpp"

namespace calibar {
namespace {

constexpr std::size_t kMostCompared = 5;

/// The worst coverage of the best estimators against the length, with the band in which they hold.
Html advice_chart(const Advice& advice, bool in_taus) {
  constexpr double kLeft = 44, kRight = 440, kTop = 10, kBottom = 210;
  const auto shown = std::span(advice.order).first(std::min(advice.order.size(), kMostCompared));
  const double level = advice.ranking->level;
  const std::map<double, Spans> spans = advice.ranking->spans();
  const double shortest = spans.begin()->second.middle();
  const double range = std::log(spans.rbegin()->second.middle() / shortest);
  const auto x = [&](double key) {
    return std::lerp(kLeft + 25, kRight - 35,
                     range > 0 ? std::log(spans.at(key).middle() / shortest) / range : 0.5);
  };
  const auto y = [&](double coverage) { return std::lerp(kBottom, kTop, std::clamp(coverage, 0.0, 1.0)); };
  const auto path = [](const std::string& kind, const std::string& points) {
    return tag("path", "", {{"class", kind}, {"d", points}});
  };
  const auto label = [](double left, double top, const char* anchor, const std::string& text) {
    return tag("text", text,
               {{"x", fixed_text(left, 0)}, {"y", fixed_text(top, 0)}, {"text-anchor", anchor}});
  };
  const auto [low, high] = tolerance_at(level, kTolerance);
  Html chart =
      path("band",
           fmt::format("M{} {:.1f}H{}V{:.1f}H{}z", kLeft, y(level + low), kRight, y(level + high), kLeft)) +
      path("rule", fmt::format("M{0} {1}V{2}H{3}M{0} {4:.1f}H{3}", kLeft, kTop, kBottom, kRight, y(level)));
  for (int percent = 0; percent <= 100; percent += 25)
    chart += label(kLeft - 6, y(percent / 100.0) + 4, "end", fmt::format("{}%", percent));
  for (double last = -HUGE_VAL; const auto& [key, lengths] : spans) {
    const std::string text = lengths.text(in_taus);
    const double half_width = 3.5 * static_cast<double>(text.size());
    if (x(key) - half_width < last) continue;
    chart += label(x(key), kBottom + 17, "middle", text);
    last = x(key) + half_width;
  }
  for (std::size_t i = shown.size(); i-- > 0;) {
    std::string points;
    std::string dots;
    std::string bars;
    for (const auto& [span, summary] : shown[i]->by_span) {
      const Reading worst = error_to_report(*summary.worst);
      const double coverage = level + worst.measured.value;
      const double margin = sigmas_to_hold(worst.looks) * worst.cautious_error();
      const std::string point = fmt::format("{:.1f} {:.1f}", x(span), y(coverage));
      points += (points.empty() ? "M" : "L") + point;
      dots += "M" + point + "h0";
      bars += fmt::format("M{:.1f} {:.1f}V{:.1f}", x(span), y(coverage - margin), y(coverage + margin));
    }
    chart +=
        path(fmt::format("curve place{}", i), points + bars) + path(fmt::format("dots place{}", i), dots);
  }
  return tag(
      "figure",
      tag("svg", chart, {{"viewBox", "0 0 450 235"}, {"role", "img"}, {"aria-label", advice.text}}) +
          tag("figcaption",
              "Coverage on each estimator's worst generator. The bars show about what the trials leave open, "
              "and an estimator holds where its whole bar lies in the green band."));
}

Html advice_html(const Advice& advice, bool in_taus) {
  const std::vector<Strings> table = without_empty_verdicts(advice_table(advice, in_taus, kMostCompared));
  Html rows;
  for (std::size_t i = 1; i < table.size(); ++i) {
    Html row = tag("th", tag("span", "●\u00a0", {{"class", fmt::format("place{}", i - 1)}}) + table[i][0]);
    for (const std::string& text : std::span(table[i]).subspan(1)) row += tag("td", text);
    rows += tag("tr", row);
  }
  return tag("div",
             tag("div", tag("p", tag("b", advice.text)) + scrolling_table("", table[0], rows)) +
                 advice_chart(advice, in_taus),
             {{"class", "advice"}});
}

/// The table of an advice's spread over many generators, and the generators on which its best estimator does
/// worst.
Html spread_html(const Advice& advice, const Result& result, bool in_taus) {
  const std::vector<Strings> table = spread_table(advice, in_taus, kMostCompared);
  if (table.empty()) return {};
  Html rows;
  for (const Strings& row : std::span(table).subspan(1)) rows += table_row("td", row);
  const Contestant& best = *advice.order.front();
  Html hardest;
  for (const auto& [key, summary] : best.by_span) {
    const std::string& generator = summary.worst->cell.generator;
    const auto known = std::ranges::find(result.timescales, generator, &Timescales::generator);
    hardest += tag("li", Html(fmt::format("At {} it covers {} on {}", summary.spans.text(in_taus),
                                          coverage_text(*summary.worst), generator)) +
                             tag("small", known == result.timescales.end() ? "" : " " + known->description));
  }
  return scrolling_table("", table[0], rows) + tag("p", meaning_of_spread(), {{"class", "key"}}) +
         tag("h3", "Where " + estimator_name(best.estimator, best.repeats) + " is furthest off") +
         tag("ul", hardest);
}

}  // namespace

Html verdict_section(const Result& result, const Leaderboard& leaderboard) {
  const double level = result.scores.front().cell.level;
  Html html;
  for (const Advice& advice : advice_from(leaderboard, level))
    html += advice_html(advice, leaderboard.in_taus) + spread_html(advice, result, leaderboard.in_taus);
  html += tag("p", meaning_of_verdicts(leaderboard, level) + " A point is one percent of the trials.",
              {{"class", "key"}});
  const std::string equilibrium = equilibrium_text(result);
  return equilibrium.empty() ? html : html + tag("p", equilibrium);
}

Html claims_section(const Result& result) {
  Html tested;
  Html untested;
  for (const Verdict& verdict : result.verdicts) {
    const std::string outcome = verdict_word(verdict);
    if (verdict.shown == Outcome::untested) {
      untested += tag("li", verdict.claim);
    } else {
      tested += tag("li", tag("span", outcome, {{"class", "outcome " + outcome}}) +
                              tag("div", Html(verdict.claim) + tag("small", evidence(verdict))));
    }
  }
  Html list = tag("ul", tested, {{"class", "claims"}});
  const auto count = std::ranges::count(result.verdicts, Outcome::untested, &Verdict::shown);
  if (count == 0) return list;
  const std::string summary = fmt::format("{} could not be tested, for want of longer series or other cells",
                                          counted(count, "claim"));
  return list + tag("details", tag("summary", summary) + tag("ul", untested));
}

}  // namespace calibar
