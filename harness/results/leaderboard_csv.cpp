// The columns of leaderboard.csv.
#include <algorithm>
#include <cmath>

#include "calibar/harness/files/csv.hpp"
#include "calibar/harness/results/leaderboard.hpp"

namespace calibar {
namespace {

using NamedFields = std::vector<std::pair<std::string, std::string>>;

NamedFields leaderboard_row(const Ranking& ranking, const Contestant& one, double span, bool in_taus) {
  const Standing& standing = one.by_span.at(span);
  return {{"observable", ranking.observable},
          {"level", number_text(ranking.level)},
          {"data_multiple", std::to_string(ranking.data_multiple)},
          {"estimator", one.estimator},
          {"repeats", std::to_string(one.repeats)},
          {"shown_rank", std::to_string(&one - ranking.contestants.data() + 1)},
          {"best_rank", std::to_string(one.best_rank)},
          {"worst_rank", std::to_string(one.worst_rank)},
          {"holds_from", short_text(one.reach.holds_from)},
          {"holds_closely_from", short_text(one.close_reach.holds_from)},
          {"fails_at", short_text(one.reach.fails_at)},
          {"span", number_text(span)},
          {"span_unit", in_taus ? "tau" : "measurements"},
          {"least_span", short_text(standing.spans.least)},
          {"most_span", short_text(standing.spans.most)},
          {"cells", std::to_string(standing.scores.size())},
          {"cells_holding", std::to_string(standing.holding)},
          {"cells_failing", std::to_string(standing.failing)},
          {"shown", to_string(standing.verdict)},
          {"shown_closely", to_string(standing.close_verdict)},
          {"objection", standing.objection.phrase},
          {"worst_error", short_text(standing.worst_error().value)},
          {"worst_error_se", short_text(standing.worst_error().error)},
          {"worst_generator", standing.worst->cell.generator},
          {"worst_trials", std::isnan(standing.worst->fresh_coverage.value) ? "same" : "fresh"},
          {"median_error", short_text(standing.typical_error)},
          {"mean_error", short_text(standing.mean_error)},
          {"mean_error_low", short_text(std::max(0.0, standing.mean_error_bounds.low))},
          {"mean_error_high", short_text(standing.mean_error_bounds.high)},
          {"mean_error_by_chance", short_text(standing.chance_error)},
          {"width", short_text(standing.width)},
          {"interval_score", short_text(standing.interval_score)},
          {"failure_rate", short_text(standing.failure_rate)},
          {"error_scatter", short_text(standing.error_scatter)}};
}

std::string line_of(const NamedFields& row, std::string NamedFields::value_type::*part) {
  Strings fields;
  for (const auto& field : row) fields.push_back(field.*part);
  return csv_line(fields);
}

}  // namespace

std::string leaderboard_csv(const Leaderboard& leaderboard) {
  std::string text;
  for (const Ranking& ranking : leaderboard.rankings) {
    for (const Contestant& one : ranking.contestants) {
      for (const auto& [span, standing] : one.by_span) {
        const NamedFields row = leaderboard_row(ranking, one, span, leaderboard.in_taus);
        if (text.empty()) text = line_of(row, &NamedFields::value_type::first);
        text += line_of(row, &NamedFields::value_type::second);
      }
    }
  }
  return text;
}

}  // namespace calibar
