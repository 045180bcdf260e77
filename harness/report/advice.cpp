#include "calibar/harness/report/advice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>
#include <tuple>

namespace calibar {
namespace {

std::string coverage_text(const Standing& standing, double error) {
  return fmt::format("{:.0f}%", 100 * (standing.worst_cell.level + error));
}

std::string sentence_for(const Advice& advice, bool in_taus) {
  const Contestant& best = *advice.order.front();
  const std::string name = estimator_name(best.estimator, best.repeats);
  const std::string start = fmt::format("For {}, ", ranking_name(*advice.ranking));
  if (!std::isnan(best.trusted_from)) {
    const auto equals = std::ranges::count(advice.order, best.trusted_from, &Contestant::trusted_from) - 1;
    return fmt::format("{}the estimator {} can be trusted on runs of at least {}.{}", start, name,
                       span_text(best.trusted_from, in_taus),
                       equals == 0   ? ""
                       : equals == 1 ? fmt::format(" So can {}.", estimator_name(advice.order[1]->estimator,
                                                                                 advice.order[1]->repeats))
                                     : fmt::format(" So can {} others.", equals));
  }
  const Standing& last = best.at_longest;
  return fmt::format(
      "{}no estimator can be trusted at these lengths. The nearest is {}, which covers {} at {}{}.", start,
      name, coverage_text(last, last.worst_error.value),
      span_text(static_cast<double>(last.worst_cell.n), false),
      last.cells > 1 ? " on " + last.worst_cell.generator : "");
}

std::string meaning_of_lengths(const Leaderboard& leaderboard) {
  double least = HUGE_VAL;
  double most = 0;
  bool stops_early = false;
  for (const Ranking& ranking : leaderboard.rankings) {
    for (const Contestant& one : ranking.contestants) {
      for (const Score* score : one.overall.scores) {
        least = std::min(least, score->tau);
        most = std::max(most, score->tau);
        stops_early = stops_early || score->length_used.value < static_cast<double>(score->cell.n);
      }
    }
  }
  const auto rounded = [](double tau) { return fmt::format("{:.{}f}", tau, tau < 10 ? 1 : 0); };
  const std::string range =
      rounded(least) == rounded(most) ? rounded(most) : rounded(least) + " to " + rounded(most);
  return (leaderboard.in_taus ? fmt::format(" Lengths are in units of τ, the slowest correlation time, which "
                                            "is {} measurements here.",
                                            range)
                              : "") +
         (stops_early ? " Under a stopping rule they are the most that a run may take; `length_used` in "
                        "summary.csv has what it took."
                      : "");
}

}  // namespace

std::string span_text(double span, bool in_taus) {
  return std::isnan(span) ? "–" : in_taus ? fmt::format("{} τ", span) : fmt::format("n = {}", span);
}

std::vector<Advice> advice_from(const Leaderboard& leaderboard, double level) {
  std::vector<Advice> all;
  for (const Ranking& ranking : leaderboard.rankings) {
    if (ranking.level != level || ranking.data_multiple != leaderboard.rankings.front().data_multiple)
      continue;
    Advice& advice = all.emplace_back(Advice{&ranking, {}, {}});
    for (const Contestant& one : ranking.contestants) advice.order.push_back(&one);
    std::ranges::stable_sort(advice.order, {}, [](const Contestant* one) {
      return std::tuple(std::fmin(one->trusted_from, HUGE_VAL), std::fmin(one->settled_from, HUGE_VAL),
                        one->at_longest.mean_error);
    });
    advice.text = sentence_for(advice, leaderboard.in_taus);
  }
  return all;
}

std::string meaning_of_trust(const Leaderboard& leaderboard, double level) {
  const bool unequal =
      leaderboard.rankings.front().data_multiple != leaderboard.rankings.back().data_multiple;
  return fmt::format(
      "An estimator is trusted once its {:.4g}% intervals hold the truth that often, to within 5 points, on "
      "every generator.{}{}",
      100 * level, meaning_of_lengths(leaderboard),
      unequal ? " Estimators that were given more data are not compared here." : "");
}

std::vector<Strings> advice_table(const Advice& advice, bool in_taus, std::size_t most_rows) {
  std::vector<Strings> rows = {
      {"estimator", "trusted from", "within 2 points from", "coverage at the longest length"}};
  for (const Contestant* one : std::span(advice.order).first(std::min(most_rows, advice.order.size()))) {
    const Standing& last = one->at_longest;
    rows.push_back(
        {estimator_name(one->estimator, one->repeats), span_text(one->trusted_from, in_taus),
         span_text(one->settled_from, in_taus),
         coverage_text(last, last.typical_error) +
             (last.cells > 1 ? " (furthest off: " + coverage_text(last, last.worst_error.value) + ")" : "")});
  }
  return rows;
}

}  // namespace calibar
