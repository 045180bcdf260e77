#include "calibar/harness/check/next_round.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/harness/base/hash.hpp"
#include "calibar/harness/check/expectations.hpp"
#include "calibar/harness/results/leaderboard.hpp"
#include "calibar/harness/results/summary.hpp"
#include "calibar/harness/study/effort.hpp"

namespace calibar {
namespace {

/// The factor by which a row's trials fall short of a precision. Its error is believed only if no single
/// trial could move the coverage by as much, and if enough blocks have shown their spread.
double shortfall(const Score& score, double precision) {
  const bool in_blocks = real(score.units) < separate_trials(score);
  return std::fmax(square(score.coverage.error / precision),
                   std::max(1 / (precision * real(score.trials)),
                            in_blocks ? real(kFewestBlocks) / real(score.units) : 0));
}

Cell at_any_level(Cell cell) {
  cell.level = 0;
  return cell;
}

/// For each cell that is still open, the factor by which its trials should grow. A study that seeks verdicts
/// always doubles them, which keeps its looks few.
std::map<Cell, double> open_cells(const Plan& plan, const StudyResults& results,
                                  const std::vector<Score>& baseline, double false_alarm) {
  constexpr double kLongestStep = 8;
  std::map<Cell, double> open;
  const auto add = [&](const Score& score, double factor = 2) {
    double& own = open[at_any_level(score.cell)];
    own = plan.seeks_verdicts() ? 2 : std::max(own, std::min(factor, kLongestStep));
  };
  std::map<Cell, double> in_baseline;
  for (const Score& before : baseline) in_baseline[at_any_level(before.cell)] = separate_trials(before);
  for (const Score& score : results.scores) {
    if (const auto precision = plan.study.precision; precision && shortfall(score, *precision) > 1)
      add(score, shortfall(score, *precision));
    // A comparison is only as sharp as the smaller of its two sides.
    const auto before = in_baseline.find(at_any_level(score.cell));
    if (!plan.study.runs && before != in_baseline.end() && separate_trials(score) < before->second)
      add(score);
  }
  if (!plan.seeks_verdicts()) return open;
  for (const Score* score : rows_of_open_claims(plan.study, results, false_alarm)) add(*score);
  if (plan.is_gate) return open;
  for (const Leaderboard leaderboard = leaderboard_of(results.scores);
       const Ranking& ranking : leaderboard.rankings) {
    for (const Contestant& one : ranking.contestants) {
      for (const Score* score : one.overall.undecided) add(*score);
    }
  }
  return open;
}

/// The cells of a generator that have grown. The rows of an analysis come from one call, so they grow
/// together.
std::vector<CellIndex> grow_cells(Plan& plan, std::size_t generator, const std::map<Cell, double>& open) {
  const auto call_of = [&](const CellIndex& cell) {
    const NamedQuantity& row = plan.generators[generator].quantities[cell.observable];
    return CellIndex{generator, cell.n, cell.estimator,
                     row.analysis ? row.analysis->value_rows.front() : cell.observable};
  };
  const std::vector<CellIndex> cells = cells_of(plan, generator);
  std::map<CellIndex, double> factors;
  for (const CellIndex& cell : cells) {
    if (const auto found = open.find(named(plan, cell)); found != open.end())
      factors[call_of(cell)] = std::max(factors[call_of(cell)], found->second);
  }
  std::vector<CellIndex> grown;
  for (const CellIndex& cell : cells) {
    if (factors.contains(call_of(cell)) && grow(plan, cell, factors.at(call_of(cell)))) grown.push_back(cell);
  }
  return grown;
}

/// The worst cells, each with the number of groups of runs that its choice can afford.
std::map<Cell, std::size_t> worst_cells(const Plan& plan, const StudyResults& results, double false_alarm) {
  // Among fewer, the luck of the worst is within its Monte Carlo error, or little more.
  constexpr std::size_t kManyGenerators = 5;
  constexpr double kEnoughTrials = 2000;
  std::map<Cell, std::size_t> cells;
  if (plan.generators.size() < kManyGenerators) return cells;
  const auto add = [&](const Score* score) {
    const double tenth_of_all = separate_trials(*score) * real(plan.generators.size()) / 10;
    cells[at_any_level(score->cell)] = static_cast<std::size_t>(std::min(kEnoughTrials, tenth_of_all));
  };
  std::ranges::for_each(worst_rows_of_claims(plan.study, results, kManyGenerators, false_alarm), add);
  if (plan.is_gate) return cells;
  const auto add_worst = [&](const CoverageSummary& summary) {
    if (generators_among(summary.scores) >= kManyGenerators) add(summary.worst);
  };
  for (const Leaderboard leaderboard = leaderboard_of(results.scores);
       const Ranking& ranking : leaderboard.rankings) {
    for (const Contestant& one : ranking.contestants) {
      add_worst(one.at_longest);
      for (const auto& [span, summary] : one.by_span) add_worst(summary);
    }
  }
  return cells;
}

}  // namespace

Plan plan_for_worst_cells(const Plan& plan, const StudyResults& results, double false_alarm) {
  const std::map<Cell, std::size_t> worst = worst_cells(plan, results, false_alarm);
  Plan fresh{plan.study, plan.observables, {}, plan.estimators, plan.is_gate, plan.max_runs};
  // As in any study with a precision, a reference has these runs and those that its cells see.
  fresh.study.runs = std::min(kBatchSize, plan.study.runs.value_or(kBatchSize));
  fresh.study.precision = 0;
  fresh.has_only_grown_cells = true;
  for (std::size_t g = 0; !worst.empty() && g < plan.generators.size(); ++g) {
    const PlannedGenerator& generator = plan.generators[g];
    const std::size_t before = fresh.grown.size();
    for (const CellIndex& cell : cells_of(plan, g)) {
      // Stored runs have no fresh ones.
      if (!worst.contains(named(plan, cell)) || generator.runs_in_stock < SIZE_MAX) continue;
      Effort effort = effort_of(plan, cell);
      if (!generator.is_costly) effort.groups = std::max(effort.groups, worst.at(named(plan, cell)));
      fresh.grown[{fresh.generators.size(), cell.n, cell.estimator, cell.observable}] = effort;
    }
    if (fresh.grown.size() == before) continue;
    PlannedGenerator& again = fresh.generators.emplace_back(generator);
    again.seed = hash_of("fresh runs", generator.seed);
  }
  count_runs(fresh);
  return fresh;
}

std::size_t plan_next_round(Plan& plan, const StudyResults& results, const std::vector<Score>& baseline,
                            double false_alarm, Monitor& monitor) {
  if (!plan.grows()) return 0;
  const std::map<Cell, double> open = open_cells(plan, results, baseline, false_alarm);
  std::vector<CellIndex> grown;
  for (std::size_t g = 0; g < plan.generators.size(); ++g)
    std::ranges::copy(grow_cells(plan, g, open), std::back_inserter(grown));
  count_runs(plan);
  const std::string cells = counted(results.scores.size() / plan.study.levels.size(), "cell");
  if (!grown.empty()) {
    const Cell first = named(plan, grown.front());
    const Effort effort = effort_of(plan, grown.front());
    monitor.note(fmt::format("still open: {} of {}; {} for {} on {} at n = {} goes on to {} trials",
                             grown.size(), cells, estimator_name(first.estimator, first.repeats),
                             first.observable, first.generator, first.n, effort.groups * effort.passes));
  } else if (!open.empty() && !plan.seeks_verdicts()) {
    monitor.note(fmt::format("the runs are too few for a precision of {} in {} of {}",
                             plan.study.precision.value(), open.size(), cells));
  }
  return grown.size();
}

}  // namespace calibar
