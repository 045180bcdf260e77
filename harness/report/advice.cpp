#include "calibar/harness/report/advice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>
#include <tuple>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/harness/results/summary.hpp"

namespace calibar {
namespace {

constexpr std::size_t kManyGenerators = 20;

std::string span_text(double span, bool in_taus) { return Spans{span, span}.text(in_taus); }

/// "at 80 τ", with the generator if the estimator has seen several.
std::string where_text(const Score& score, const Contestant& one, bool in_taus) {
  return fmt::format("at {}{}", span_text(real(score.study_n) / (in_taus ? score.tau : 1), in_taus),
                     one.at_longest.scores.size() > 1 ? " on " + score.cell.generator : "");
}

/// "covers 58% at 80 τ", or what stands against a coverage that looks right.
std::string covers_text(const Score& score, const Contestant& one, bool in_taus) {
  const std::string objection = judge_coverage(score).objection;
  const Reading error = error_to_report(score);
  const bool looks_right = !error.outside(tolerance_at(score.cell.level, kTolerance));
  return (looks_right && !objection.empty()
              ? objection
              : fmt::format("covers {:.{}f}%", 100 * (error.level + error.measured.value),
                            error.level > 0.9 ? 1 : 0)) +
         " " + where_text(score, one, in_taus);
}

std::string name_of(const Contestant* one) { return estimator_name(one->estimator, one->repeats); }

std::string sentence_for(const Advice& advice, bool in_taus) {
  const Contestant& best = *advice.order.front();
  const std::string start = fmt::format("For {}, ", ranking_name(*advice.ranking));
  if (!std::isnan(best.reach.holds_from)) {
    const auto equals = std::ranges::count(advice.order, best.reach.holds_from,
                                           [](const Contestant* one) { return one->reach.holds_from; }) -
                        1;
    const Score* failure = best.reach.last_failure;
    return fmt::format("{}{} holds from {} on{}.{}", start, name_of(&best),
                       span_text(best.reach.holds_from, in_taus),
                       failure == nullptr ? "" : ", but " + covers_text(*failure, best, in_taus),
                       equals == 0   ? ""
                       : equals == 1 ? fmt::format(" {} holds from there too.", name_of(advice.order[1]))
                                     : fmt::format(" {} others hold from there too.", equals));
  }
  const auto open = std::ranges::find_if(
      advice.order, [](const Contestant* one) { return one->at_longest.verdict != Outcome::fails; });
  const Contestant& one = open == advice.order.end() ? best : **open;
  const CoverageSummary& end = one.at_longest;
  const std::string covers =
      covers_text(end.objectionable != nullptr ? *end.objectionable : *end.worst, one, in_taus);
  if (open == advice.order.end())
    return fmt::format("{}every estimator fails at the longest length: {} {}.", start, name_of(&one), covers);
  if (const Score* failure = one.reach.last_failure) {
    const std::string failing = covers_text(*failure, one, in_taus);
    const char* side = failure->coverage.value < failure->cell.level ? "seldom" : "often";
    return judge_coverage(*failure).objection.empty()
               ? fmt::format("{}{} covers too {} on short runs: {}, and {}.", start, name_of(&one), side,
                             failing.substr(failing.find(' ') + 1), covers.substr(covers.find(' ') + 1))
               : fmt::format("{}{} fails on short runs: it {}.", start, name_of(&one), failing);
  }
  return fmt::format("{}no estimator is shown to hold: {} {}, which is {}.", start, name_of(&one), covers,
                     to_string(end.verdict));
}

/// The objections to the best few estimators whose intervals are of no use at their longest length. A flaw is
/// a verdict of its own.
std::string objections_text(const Advice& advice, bool in_taus) {
  constexpr int kMostObjections = 3;
  std::string text;
  for (int count = 0; const Contestant* one : advice.order) {
    const Score* score = one->at_longest.objectionable;
    const bool is_said =
        advice.text.find(name_of(one) + " " + one->at_longest.objection.phrase) != std::string::npos;
    if (score != nullptr && score->flaw.empty() && !is_said && ++count <= kMostObjections)
      text += fmt::format(" {} {}, {}.", name_of(one), one->at_longest.objection.sentence,
                          where_text(*score, *one, in_taus));
  }
  return text;
}

std::string meaning_of_lengths(const Leaderboard& leaderboard) {
  double least = HUGE_VAL;
  double most = 0;
  bool stops_early = false, has_fresh_runs = false;
  for (const Ranking& ranking : leaderboard.rankings) {
    for (const Contestant& one : ranking.contestants) {
      for (const Score* score : one.overall.scores) {
        least = std::min(least, score->tau);
        most = std::max(most, score->tau);
        has_fresh_runs = has_fresh_runs || !std::isnan(score->fresh_coverage.value);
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
         (has_fresh_runs
              ? " The worst of many coverages is that on fresh runs, unless its runs are stored ones."
              : "") +
         (stops_early ? " Under a stopping rule they are the most that a run may take; `length_used` in "
                        "summary.csv has what it took."
                      : "");
}

}  // namespace

std::string coverage_text(const Score& score) {
  const Reading reading = error_to_report(score);
  const double error = 100 * reading.shown_error();
  return fmt::format("{0:.{2}f} ± {1:.{2}f}%", 100 * (reading.level + reading.measured.value), error,
                     error < 0.095 ? 2 : 1);
}

std::string points_text(double error) {
  return fmt::format("{}{:.1f}", error < 0 ? "−" : "+", 100 * std::abs(error));
}

std::vector<Advice> advice_from(const Leaderboard& leaderboard, double level) {
  std::vector<Advice> all;
  for (const Ranking& ranking : leaderboard.rankings) {
    if (ranking.level != level || ranking.data_multiple != leaderboard.rankings.front().data_multiple)
      continue;
    Advice& advice = all.emplace_back(Advice{&ranking, {}, {}});
    for (const Contestant& one : ranking.contestants) advice.order.push_back(&one);
    std::ranges::stable_sort(advice.order, {}, [](const Contestant* one) {
      return std::tuple(std::fmin(one->reach.holds_from, HUGE_VAL), std::fmax(one->reach.fails_at, 0),
                        std::fmin(one->close_reach.holds_from, HUGE_VAL),
                        one->at_longest.mean_error_bounds.high + one->at_longest.handicap.high);
    });
    advice.text = sentence_for(advice, leaderboard.in_taus);
    advice.text += objections_text(advice, leaderboard.in_taus);
  }
  return all;
}

std::string meaning_of_verdicts(const Leaderboard& leaderboard, double level) {
  const bool unequal =
      leaderboard.rankings.front().data_multiple != leaderboard.rankings.back().data_multiple;
  return fmt::format(
      "An estimator holds where the trials show that its {:.4g}% intervals contain the truth that often, {}, "
      "on every generator, and are of some use. It fails where they show that they do not, and is borderline "
      "close to that limit. Each verdict is wrong at most once in {:g} times.{}{}",
      100 * level, tolerance_text(level, kTolerance), 1 / kWrongVerdict, meaning_of_lengths(leaderboard),
      unequal ? " Estimators that were given more data are not compared here." : "");
}

std::vector<Strings> advice_table(const Advice& advice, bool in_taus, std::size_t most_rows) {
  std::vector<Strings> rows = {
      {"estimator", "holds from", "borderline at", "undecided at", "fails at", "worst coverage at the end"}};
  for (const Contestant* one : std::span(advice.order).first(std::min(most_rows, advice.order.size()))) {
    const Reach& reach = one->reach;
    rows.push_back({estimator_name(one->estimator, one->repeats), span_text(reach.holds_from, in_taus),
                    reach.borderline.text(in_taus), reach.undecided.text(in_taus),
                    span_text(reach.fails_at, in_taus), coverage_text(*one->at_longest.worst)});
  }
  if (advice.order.front()->at_longest.scores.size() == 1) rows.front().back() = "coverage at the end";
  return rows;
}

std::vector<Strings> without_empty_verdicts(std::vector<Strings> table) {
  for (const char* heading : {"borderline at", "undecided at"}) {
    const auto column = std::ranges::find(table.front(), heading) - table.front().begin();
    if (std::ranges::count(table, "–", [&](const Strings& row) { return row[column]; }) + 1 <
        std::ssize(table))
      continue;
    for (Strings& row : table) row.erase(row.begin() + column);
  }
  return table;
}

std::vector<Strings> spread_table(const Advice& advice, bool in_taus, std::size_t most_estimators) {
  if (advice.order.front()->at_longest.scores.size() < kManyGenerators) return {};
  std::vector<Strings> rows = {{"estimator", "length", "mean miss", "by chance", "median", "worst", "hold",
                                "neither", "fail", "scatter"}};
  for (const Contestant* one :
       std::span(advice.order).first(std::min(most_estimators, advice.order.size()))) {
    for (const auto& [key, at] : one->by_span)
      rows.push_back({estimator_name(one->estimator, one->repeats), at.spans.text(in_taus),
                      fmt::format("{:.1f}", 100 * at.mean_error),
                      fmt::format("{:.1f}", 100 * at.chance_error), points_text(at.typical_error),
                      points_text(at.worst_error().value), std::to_string(at.holding),
                      std::to_string(at.scores.size() - at.holding - at.failing), std::to_string(at.failing),
                      std::isnan(at.error_scatter) ? "–" : fmt::format("{:.1f}%", 100 * at.error_scatter)});
  }
  return rows;
}

std::string meaning_of_spread() {
  return "Over the generators, the coverage misses its level by so many points: in mean size, as an exact "
         "estimator would by chance, in the median and at worst. Then come the numbers of generators with "
         "each verdict, and the root mean square of ln(error bar / actual error).";
}

}  // namespace calibar
