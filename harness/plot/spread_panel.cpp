// The distribution of a score over many generators.
#include <algorithm>
#include <cmath>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/harness/plot/panels.hpp"
#include "calibar/harness/results/leaderboard.hpp"
#include "calibar/harness/results/summary.hpp"

namespace calibar {
namespace {

/// The share of the values that lie at or below each x.
std::vector<Point> staircase(std::vector<double> values) {
  std::erase_if(values, [](double value) { return std::isnan(value); });
  std::ranges::sort(values);
  std::vector<Point> points;
  for (std::size_t i = 0; i < values.size(); ++i) {
    points.push_back({values[i], real(i) / real(values.size())});
    points.push_back({values[i], real(i + 1) / real(values.size())});
  }
  return points;
}

/// The curve that the coverage of an estimator would give if it were exact on every generator, and were
/// measured with the Monte Carlo errors of these scores.
Curve by_chance(double level, const std::vector<Score>& scores) {
  std::vector<double> errors;
  for (const Score& score : scores) {
    if (score.cell.level == level) errors.push_back(coverage_error(score).cautious_error());
  }
  Curve curve{"an exact estimator", Stroke::dashed};
  for (int step = -30; step <= 30; ++step) {
    const double distance = step * std::ranges::max(errors) / 10;
    double share = 0;
    for (const double error : errors) share += normal_cdf(distance / error) / real(errors.size());
    curve.points.push_back({std::clamp(level + distance, 0.0, 1.0), share});
  }
  return curve;
}

}  // namespace

Panel spread_panel(const std::vector<Score>& scores, const std::string& y) {
  Panel panel{.x = score_axis(y), .y = {"share of the generators below", false, -0.02, 1.02}};
  if (scores.empty()) return panel;
  const Leaderboard leaderboard = leaderboard_of(scores);
  const double level = scores.front().cell.level;
  Curves curves;
  for (const Ranking& ranking : leaderboard.rankings) {
    if (ranking.level != level) continue;
    const std::map<double, Spans> spans = ranking.spans();
    for (const Contestant& one : ranking.contestants) {
      for (const auto& [key, summary] : one.by_span) {
        std::vector<double> values;
        for (const Score* score : summary.scores) values.push_back(score_value(y, *score));
        curves.add_whole({estimator_name(one.estimator, one.repeats), ranking.observable,
                          spans.at(key).text(leaderboard.in_taus)},
                         staircase(values));
      }
    }
  }
  panel.curves = curves.named(Stroke::steps, true);
  if (y == "coverage") panel.curves.push_back(by_chance(level, scores));
  return panel;
}

}  // namespace calibar
