#include "calibar/harness/results/leaderboard.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/harness/results/monte_carlo.hpp"

namespace calibar {
namespace {

using Cells = std::vector<const Score*>;

/// Lengths within this factor count as one, since n is a whole number and tau may be measured.
constexpr double kSameSpan = 1.1;

double round_span(double span) {
  const double decade = std::pow(10.0, std::floor(std::log10(span / std::sqrt(0.3))));
  return span < std::sqrt(3.0) * decade ? decade : std::round(3 * decade * 1e9) / 1e9;
}

/// Noise makes the measured size of an error too large on average, by at most the mean size of the noise. The
/// lengths of one generator share their runs, so their noise is taken to add up in full.
Bounds bounds_on_mean_error(const Cells& cells, double mean_error) {
  std::map<std::string, double> noise_by_generator;
  for (const Score* score : cells)
    noise_by_generator[score->cell.generator] += coverage_error(*score).cautious_error() / real(cells.size());
  double bias = 0;
  double variance = 0;
  for (const auto& [generator, noise] : noise_by_generator) {
    bias += kMeanSize * noise;
    variance += square(noise);
  }
  const double margin = sigmas_to_hold(coverage_error(*cells.front()).looks) * std::sqrt(variance);
  return {mean_error - bias - margin, mean_error + margin};
}

/// All statements about one estimator share one threshold, so that they agree with each other.
struct Judge {
  bool in_taus;
  std::size_t tests;

  [[nodiscard]] double span_of(const Score* score) const {
    return real(score->study_n) / (in_taus ? score->tau : 1);
  }

  [[nodiscard]] Outcome of(const Score* score, double tolerance) const {
    const Bounds bounds = tolerance_at(score->cell.level, tolerance);
    return both(weigh(coverage_error(*score), bounds, tests), objection_to(*score, bounds, tests).outcome);
  }

  void add_objection(const Score* score, CoverageSummary& summary) const {
    const double level = score->cell.level;
    Objection objection = objection_to(*score, tolerance_at(level, kTolerance), tests);
    const double handicap =
        (std::max(level, 1 - level) - std::abs(score->coverage.value - level)) / real(summary.scores.size());
    if (objection.is_measured) summary.handicap.high += handicap;
    if (objection.outcome != Outcome::fails) return;
    summary.handicap.low += handicap;
    if (summary.objectionable == nullptr || span_of(score) > span_of(summary.objectionable))
      std::tie(summary.objectionable, summary.objection) = std::pair(score, std::move(objection));
  }

  [[nodiscard]] CoverageSummary summary_of(const Cells& cells) const {
    const auto each = [&](auto number) {
      std::vector<double> numbers;
      for (const Score* score : cells) numbers.push_back(number(*score));
      return numbers;
    };
    const auto mean = [&](auto number) { return average(each(number)).value; };
    const auto error = [](const Score& s) { return s.coverage.value - s.cell.level; };
    CoverageSummary summary{
        .scores = cells,
        .worst = std::ranges::max(cells, {}, [&](const Score* s) { return std::abs(error(*s)); }),

        .typical_error = quantile_of(each(error), 0.5)};
    for (const Score* score : cells) {
      summary.spans.add(span_of(score));
      add_objection(score, summary);
      const Outcome outcome = of(score, kTolerance);
      summary.verdict = both(summary.verdict, outcome);
      summary.close_verdict = both(summary.close_verdict, of(score, kCloseTolerance));
      if (outcome == Outcome::undecided) summary.undecided.push_back(score);
      summary.holding += outcome == Outcome::holds ? 1 : 0;
      summary.failing += outcome == Outcome::fails ? 1 : 0;
    }
    summary.mean_error = mean([&](const Score& s) { return std::abs(error(s)); });
    summary.mean_error_bounds = bounds_on_mean_error(cells, summary.mean_error);
    summary.chance_error = mean([](const Score& s) {
      // The error that the cell would have, if its coverage were the level.
      const double measured = s.coverage.value * (1 - s.coverage.value);
      return kMeanSize * std::sqrt(s.cell.level * (1 - s.cell.level) *
                                   (measured > 0 ? square(s.coverage.error) / measured : 1 / real(s.trials)));
    });
    summary.width = mean([](const Score& s) { return s.width.value / s.oracle_width.value; });
    summary.interval_score =
        mean([](const Score& s) { return s.interval_score.value / s.oracle_width.value; });
    summary.failure_rate = mean([](const Score& s) { return real(s.failures) / real(s.trials); });
    summary.error_scatter = mean([](const Score& s) { return s.error_scatter.value; });
    return summary;
  }

  /// The cells of each generator ascend in length.
  [[nodiscard]] Reach reach(const Cells& cells, double tolerance) const {
    Reach reach;
    std::map<std::string, double> holds_from;
    std::vector<std::pair<double, Outcome>> open;
    for (const Score* score : cells) {
      const Outcome outcome = of(score, tolerance);
      double& from = holds_from.try_emplace(score->cell.generator, HUGE_VAL).first->second;
      from = outcome == Outcome::holds ? std::min(from, span_of(score)) : HUGE_VAL;
      if (outcome == Outcome::fails && !(reach.fails_at >= span_of(score)))
        std::tie(reach.fails_at, reach.last_failure) = std::pair(span_of(score), score);
      if (outcome == Outcome::undecided || outcome == Outcome::borderline)
        open.emplace_back(span_of(score), outcome);
    }
    double on_all = 0;
    for (const auto& [generator, from] : holds_from) on_all = std::max(on_all, from);
    if (std::isfinite(on_all)) reach.holds_from = on_all;
    for (const auto& [span, outcome] : open) {
      if (!(span < kSameSpan * reach.fails_at))
        (outcome == Outcome::borderline ? reach.borderline : reach.undecided).add(span);
    }
    return reach;
  }
};

Contestant contestant_of(const Cells& cells, bool in_taus) {
  const Judge judge{in_taus, cells.size()};
  Contestant contestant{cells.front()->cell.estimator, cells.front()->cell.repeats, judge.summary_of(cells)};
  std::map<double, Cells> by_span;
  std::map<std::string, const Score*> longest;
  for (const Score* score : cells) {
    by_span[in_taus ? round_span(judge.span_of(score)) : judge.span_of(score)].push_back(score);
    longest[score->cell.generator] = score;
  }
  for (const auto& [span, some] : by_span) contestant.by_span[span] = judge.summary_of(some);
  Cells ends;
  for (const auto& [generator, score] : longest) ends.push_back(score);
  contestant.at_longest = judge.summary_of(ends);
  contestant.reach = judge.reach(cells, kTolerance);
  contestant.close_reach = judge.reach(cells, kCloseTolerance);
  return contestant;
}

/// Whether the mean error of one is shown to be less than the other's. Both have the same cells. Where each
/// is clearly to one side of the level, the sizes of their errors differ as a difference or a sum of their
/// coverages does, and the noise that they share drops out of that.
bool is_ahead(const CoverageSummary& better, const CoverageSummary& worse, const Pairs& pairs) {
  const double handicap = worse.handicap.low - better.handicap.high;
  if (better.mean_error_bounds.high < worse.mean_error_bounds.low + handicap) return true;
  if (better.scores.size() != worse.scores.size()) return false;
  const double sigmas = sigmas_to_hold(coverage_error(*better.worst).looks);
  std::map<std::string, double> noise_by_generator;
  double bias = 0;
  for (std::size_t i = 0; i < better.scores.size(); ++i) {
    const Reading a = coverage_error(*better.scores[i]);
    const Reading b = coverage_error(*worse.scores[i]);
    const auto is_clear = [&](const Reading& one) {
      return std::abs(one.measured.value) > sigmas * one.cautious_error();
    };
    double noise = a.cautious_error() + b.cautious_error();
    if (const Difference* paired = pairs.find("coverage", *better.scores[i], *worse.scores[i]);
        paired != nullptr && is_clear(a) && is_clear(b)) {
      const double of_difference = square(paired->difference.error);
      const double of_sum =
          std::max(0.0, 2 * (square(a.measured.error) + square(b.measured.error)) - of_difference);
      // It is never less than two trials would make, in case the two differ only in rare ones.
      noise = std::min(noise, std::sqrt((a.measured.value * b.measured.value > 0 ? of_difference : of_sum) +
                                        4 / square(std::min(a.trials, b.trials))));
    }
    noise_by_generator[better.scores[i]->cell.generator] += noise;
    bias += is_clear(b) ? 0 : kMeanSize * b.cautious_error();
  }
  double variance = 0;
  for (const auto& [generator, noise] : noise_by_generator) variance += square(noise);
  // Either of the two could be ahead, so each gets half the chance of a wrong verdict.
  return (worse.mean_error - better.mean_error + handicap) * real(better.scores.size()) >
         bias + sigmas_to_hold(2 * coverage_error(*better.worst).looks) * std::sqrt(variance);
}

void rank(std::vector<Contestant>& contestants, const Pairs& pairs) {
  std::ranges::stable_sort(contestants, {}, [](const Contestant& one) {
    return one.overall.mean_error + one.overall.handicap.high;
  });
  for (std::size_t i = 0; i < contestants.size(); ++i) {
    Contestant& one = contestants[i];
    one.best_rank = one.worst_rank = i + 1;
    for (std::size_t j = 0; j < i; ++j) {
      if (is_ahead(contestants[j].overall, one.overall, pairs)) continue;
      --one.best_rank;
      ++contestants[j].worst_rank;
    }
  }
  std::ranges::stable_sort(contestants, {}, [](const Contestant& one) {
    return std::pair(one.worst_rank, one.overall.mean_error_bounds.high + one.overall.handicap.high);
  });
}

}  // namespace

Reading error_to_report(const Score& score) {
  return coverage_error(score, std::isnan(score.fresh_coverage.value) ? score.coverage : score.fresh_coverage,
                        1);
}

void Spans::add(double span) {
  least = std::fmin(least, span);
  most = std::fmax(most, span);
}

double Spans::middle() const { return std::sqrt(least * most); }

std::string Spans::text(bool in_taus) const {
  if (std::isnan(least)) return "–";
  const auto digits = [&](double span) {
    const double step = in_taus ? std::pow(10.0, std::max(0.0, std::floor(std::log10(span)) - 2)) : 1;
    return in_taus && span < 10 ? fmt::format("{:.2g}", span)
                                : fmt::format("{:.0f}", step * std::round(span / step));
  };
  const std::string range =
      most <= (in_taus ? kSameSpan : 1) * least ? digits(middle()) : digits(least) + " to " + digits(most);
  return in_taus ? range + " τ" : "n = " + range;
}

std::map<double, Spans> Ranking::spans() const {
  std::map<double, Spans> all;
  for (const Contestant& one : contestants) {
    for (const auto& [key, summary] : one.by_span) {
      all[key].add(summary.spans.least);
      all[key].add(summary.spans.most);
    }
  }
  return all;
}

Leaderboard leaderboard_of(const std::vector<Score>& scores, const std::vector<Difference>& differences) {
  const Pairs pairs(differences);
  Leaderboard leaderboard{
      std::ranges::none_of(scores, [](const Score& score) { return std::isnan(score.tau); }), {}};
  std::map<std::tuple<std::string, double, std::size_t>, std::size_t> places;
  std::vector<std::map<std::pair<std::string, std::size_t>, Cells>> cells;
  for (const Score& score : scores) {
    const Cell& cell = score.cell;
    const std::size_t multiple = score.study_n == cell.n ? cell.repeats : 1;
    const auto [place, is_new] = places.try_emplace({cell.observable, cell.level, multiple}, places.size());
    if (is_new) leaderboard.rankings.push_back({cell.observable, cell.level, {}, multiple});
    cells.resize(places.size());
    cells[place->second][{cell.estimator, cell.repeats}].push_back(&score);
  }
  for (std::size_t i = 0; i < cells.size(); ++i) {
    std::vector<Contestant>& contestants = leaderboard.rankings[i].contestants;
    for (const auto& [name, own] : cells[i]) contestants.push_back(contestant_of(own, leaderboard.in_taus));
    rank(contestants, pairs);
  }
  std::ranges::stable_sort(leaderboard.rankings, {}, &Ranking::data_multiple);
  return leaderboard;
}

std::string ranking_name(const Ranking& ranking) {
  return ranking.data_multiple == 1
             ? ranking.observable
             : ranking.observable + ", with " + std::to_string(ranking.data_multiple) + " times the data";
}

}  // namespace calibar
