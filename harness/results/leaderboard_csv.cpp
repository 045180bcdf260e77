// The columns of leaderboard.csv.
#include <algorithm>
#include <cmath>

#include "calibar/harness/files/csv.hpp"
#include "calibar/harness/results/leaderboard.hpp"

namespace calibar {
namespace {

using NamedFields = std::vector<std::pair<std::string, std::string>>;

NamedFields leaderboard_row(const Ranking& ranking, const Contestant& one, double span, bool in_taus) {
  const CoverageSummary& summary = one.by_span.at(span);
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
          {"least_span", short_text(summary.spans.least)},
          {"most_span", short_text(summary.spans.most)},
          {"cells", std::to_string(summary.scores.size())},
          {"cells_holding", std::to_string(summary.holding)},
          {"cells_failing", std::to_string(summary.failing)},
          {"shown", to_string(summary.verdict)},
          {"shown_closely", to_string(summary.close_verdict)},
          {"objection", summary.objection.phrase},
          {"worst_error", short_text(summary.worst_error().value)},
          {"worst_error_se", short_text(summary.worst_error().error)},
          {"worst_generator", summary.worst->cell.generator},
          {"worst_trials", std::isnan(summary.worst->fresh_coverage.value) ? "same" : "fresh"},
          {"median_error", short_text(summary.typical_error)},
          {"mean_error", short_text(summary.mean_error)},
          {"mean_error_low", short_text(std::max(0.0, summary.mean_error_bounds.low))},
          {"mean_error_high", short_text(summary.mean_error_bounds.high)},
          {"mean_error_by_chance", short_text(summary.chance_error)},
          {"width", short_text(summary.width)},
          {"interval_score", short_text(summary.interval_score)},
          {"failure_rate", short_text(summary.failure_rate)},
          {"error_scatter", short_text(summary.error_scatter)}};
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
      for (const auto& [span, summary] : one.by_span) {
        const NamedFields row = leaderboard_row(ranking, one, span, leaderboard.in_taus);
        if (text.empty()) text = line_of(row, &NamedFields::value_type::first);
        text += line_of(row, &NamedFields::value_type::second);
      }
    }
  }
  return text;
}

}  // namespace calibar
