#include "calibar/harness/results/leaderboard.hpp"

#include <algorithm>
#include <cmath>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/harness/files/csv.hpp"
#include "calibar/harness/results/monte_carlo.hpp"

namespace calibar {
namespace {

using Cells = std::vector<const Score*>;

double round_span(double span) {
  const double decade = std::pow(10.0, std::floor(std::log10(span / std::sqrt(0.3))));
  return span < std::sqrt(3.0) * decade ? decade : std::round(3 * decade * 1e9) / 1e9;
}

Standing standing_of(const Cells& cells) {
  const double sigmas = -normal_quantile(0.025 / real(cells.size()));
  Standing standing;
  standing.scores = cells;
  std::vector<double> errors;
  std::vector<double> widths;
  std::vector<double> interval_scores;
  for (const Score* score : cells) {
    const double level = score->cell.level;
    const double error = score->coverage.value - level;
    const double noise =
        std::max(score->coverage.error, proportion(level * real(score->trials), real(score->trials)).error);
    if (standing.cells++ == 0 || std::abs(error) > std::abs(standing.worst_error.value)) {
      standing.worst_cell = score->cell;
      standing.worst_error = {error, score->coverage.error};
    }
    standing.mean_error += std::abs(error) / real(cells.size());
    standing.failure_rate += real(score->failures) / real(score->trials) / real(cells.size());
    standing.within_noise = standing.within_noise && std::abs(error) <= sigmas * noise;
    standing.within_two_points =
        standing.within_two_points && std::abs(error) <= 0.02 + std::min(2 * noise, 0.02);
    standing.within_five_points =
        standing.within_five_points && std::abs(error) <= 0.05 + std::min(2 * noise, 0.02);
    errors.push_back(error);
    widths.push_back(score->width.value / score->oracle_width.value);
    interval_scores.push_back(score->interval_score.value / score->oracle_width.value);
  }
  standing.typical_error = quantile_of(errors, 0.5);
  standing.width = average(widths).value;
  standing.interval_score = average(interval_scores).value;
  return standing;
}

Contestant contestant_of(const Cells& cells, bool in_taus) {
  Contestant contestant{cells.front()->cell.estimator, cells.front()->cell.repeats, standing_of(cells), {}};
  std::map<double, Cells> by_span;
  for (const Score* score : cells)
    by_span[in_taus ? round_span(real(score->study_n) / score->tau) : real(score->study_n)].push_back(score);
  for (const auto& [span, some] : by_span) contestant.by_span[span] = standing_of(some);
  // The longest spans may be those of only some generators.
  std::map<std::string, const Score*> longest;
  for (const Score* score : cells) longest[score->cell.generator] = score;
  Cells ends;
  for (const auto& [generator, score] : longest) ends.push_back(score);
  contestant.at_longest = standing_of(ends);
  const auto first_span = [&](bool Standing::*within) {
    double from = kNoValue;
    for (const auto& [span, standing] : contestant.by_span)
      from = standing.*within ? std::fmin(from, span) : kNoValue;
    return contestant.at_longest.*within ? from : kNoValue;
  };

  contestant.settled_from = first_span(&Standing::within_two_points);
  contestant.trusted_from = first_span(&Standing::within_five_points);

  return contestant;
}

}  // namespace

Leaderboard leaderboard_of(const std::vector<Score>& scores) {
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
    std::ranges::stable_sort(contestants, {}, [](const Contestant& one) { return one.overall.mean_error; });
  }
  std::ranges::stable_sort(leaderboard.rankings, {}, &Ranking::data_multiple);
  return leaderboard;
}

std::string ranking_name(const Ranking& ranking) {
  return ranking.data_multiple == 1
             ? ranking.observable
             : ranking.observable + ", with " + std::to_string(ranking.data_multiple) + " times the data";
}

std::string leaderboard_csv(const Leaderboard& leaderboard) {
  std::string text = csv_line({"observable", "level", "rank", "estimator", "repeats", "span", "span_unit",
                               "cells", "worst_error", "worst_error_se", "worst_generator", "mean_error",
                               "width", "interval_score", "failure_rate", "settled_from", "data_multiple"});
  for (const Ranking& ranking : leaderboard.rankings) {
    std::size_t rank = 0;
    for (const Contestant& one : ranking.contestants) {
      ++rank;
      for (const auto& [span, standing] : one.by_span) {
        text += csv_line({ranking.observable, number_text(ranking.level), std::to_string(rank), one.estimator,
                          std::to_string(one.repeats), number_text(span),
                          leaderboard.in_taus ? "tau" : "measurements", std::to_string(standing.cells),
                          short_text(standing.worst_error.value), short_text(standing.worst_error.error),
                          standing.worst_cell.generator, short_text(standing.mean_error),
                          short_text(standing.width), short_text(standing.interval_score),
                          short_text(standing.failure_rate), number_text(one.settled_from),
                          std::to_string(ranking.data_multiple)});
      }
    }
  }
  return text;
}

}  // namespace calibar
