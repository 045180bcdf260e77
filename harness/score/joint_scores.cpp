#include "calibar/harness/score/joint_scores.hpp"

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/harness/results/monte_carlo.hpp"
#include "calibar/harness/score/precision.hpp"

namespace calibar {

std::vector<Score> joint_scores(const Cell& cell, const NamedQuantity& row, const Answers& answers,
                                const std::vector<double>& truth, const std::vector<double>& levels) {
  Score score{.cell = cell, .trials = answers.size(), .exact_truth = row.analysis->known_truth().has_value()};
  for (std::size_t t = 0; t < answers.size(); ++t) {
    score.failures += answers.ok(t) ? 0 : 1;
    score.warnings += answers.ok(t) && answers.at(t, Answers::kWarnings) > 0 ? 1 : 0;
  }
  add_precision_scores(score, answers, {});
  std::vector<Score> scores;
  for (std::size_t level = 0; level < levels.size(); ++level) {
    double hits = 0;
    for (std::size_t t = 0; t < answers.size(); ++t)
      hits += joint_row_holds(row, answers, t, levels, level, truth) ? 1 : 0;
    score.cell.level = levels[level];
    score.coverage = proportion(hits, real(score.trials));
    if (row.kind == RowKind::p_value && score.failures < score.trials)
      score.rejection_rate = proportion(real(score.trials - score.failures) - hits, real(score.trials));
    scores.push_back(score);
  }
  return scores;
}

}  // namespace calibar
