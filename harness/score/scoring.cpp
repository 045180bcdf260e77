#include "calibar/harness/score/scoring.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "calibar/harness/results/tables.hpp"
#include "calibar/harness/score/cell_scores.hpp"
#include "calibar/harness/score/diagnostics.hpp"
#include "calibar/harness/score/differences.hpp"
#include "calibar/harness/score/equilibrium.hpp"
#include "calibar/harness/score/joint_scores.hpp"
#include "calibar/harness/score/precision.hpp"
#include "calibar/harness/score/ranked_intervals.hpp"
#include "calibar/harness/score/truth.hpp"
#include "calibar/harness/system/parallel.hpp"

namespace calibar {
namespace {

void append(StudyResults& whole, const StudyResults& part) {
  const auto add = [&](auto... tables) {
    (std::ranges::copy(part.*tables, std::back_inserter(whole.*tables)), ...);
  };
  add(&StudyResults::scores, &StudyResults::failures, &StudyResults::warnings, &StudyResults::intervals,
      &StudyResults::differences, &StudyResults::timescales, &StudyResults::autocorrelation);
}

/// The rows of one generator.
class GeneratorScores {
 public:
  GeneratorScores(const Plan& plan, const Store& store, std::size_t generator, const Strings& compared,
                  Monitor& monitor)
      : plan_(plan),
        store_(store),
        g_(generator),
        generator_(plan.generators[generator]),
        compared_(compared),
        monitor_(monitor) {}

  StudyResults results(std::size_t intervals_stride) && {
    for (const std::size_t i : generator_.observables) {
      if (generator_.quantities[i].kind != RowKind::value) continue;
      const Truth truth = truth_of(plan_, store_, g_, i);
      truths_[i] = truth.measured;
      note(Failure::Source::truth, generator_.lengths.back(), i, truth.runs_left_out,
           "the observable has no value on these runs joined, and the truth leaves them out");
    }
    for (const auto& [reason, runs] : failed_runs(plan_, store_, g_, generator_.observables.at(0)).counts)
      note(Failure::Source::generator, generator_.lengths.back(), generator_.observables[0], runs,
           reason.c_str());
    std::map<std::size_t, std::vector<CellIndex>> by_length;
    for (const CellIndex& cell : cells_of(plan_, g_)) by_length[cell.n].push_back(cell);
    for (std::size_t length = 0; length < generator_.lengths.size(); ++length) {
      const std::size_t n = generator_.lengths[length];
      score_length(n, by_length[n], (g_ + length) % intervals_stride == 0);
      // No run is longer than the length that the study states for it, so these rows are all there.
      std::ranges::copy(differences_of(by_stated_length_[n]), std::back_inserter(results_.differences));
      by_stated_length_.erase(n);
    }
    add_correlations(plan_, store_, g_, results_);
    return std::move(results_);
  }

 private:
  void note(Failure::Source source, std::size_t n, std::size_t observable, std::size_t runs,
            const char* reason) {
    if (runs > 0)
      results_.failures.push_back(
          {source, {generator_.label, n, 1, "", plan_.observables[observable]}, runs, reason});
  }

  void score_length(std::size_t n, const std::vector<CellIndex>& cells, bool with_intervals) {
    std::map<std::size_t, Reference> references;
    std::map<std::size_t, RunValues> best_means;
    for (const auto& [i, truth] : truths_) {
      const CellIndex cell{g_, n, 0, i};
      const Reference& reference =
          references.emplace(i, Reference{n, truth, run_values(plan_, store_, TaskKind::reference, cell)})
              .first->second;
      if (generator_.quantities[i].autocovariance)
        best_means[i] = run_values(plan_, store_, TaskKind::best_mean, cell);
      note(Failure::Source::reference, n, i,
           std::ranges::count_if(reference.runs.values, [](double value) { return !std::isfinite(value); }),
           "the observable has no value on these runs, and the reference leaves them out");
    }
    std::vector<StudyResults> by_cell(cells.size());
    std::vector<std::vector<TrackedScore>> tracked(cells.size());
    in_parallel(cells.size(), true, [&](std::size_t c) {
      monitor_.stop_if_asked();
      const std::size_t i = cells[c].observable;
      const RunValues none;
      const Trials trials(plan_, store_, cells[c], references.contains(i) ? references.at(i).runs : none,
                          best_means.contains(i) ? best_means.at(i) : none, monitor_);
      tracked[c] = references.contains(i)
                       ? cell_scores(plan_, cells[c], trials, references.at(i))
                       : joint_scores(generator_.quantities[i], trials, truths_of(i), plan_.study.levels);
      by_cell[c] = tables_of(tracked[c], trials, references.contains(i), with_intervals);
      for (TrackedScore& score : tracked[c])
        std::erase_if(score.tracked, [&](const auto& named) { return !contains(compared_, named.first); });
    });
    for (std::size_t c = 0; c < cells.size(); ++c) {
      append(results_, by_cell[c]);
      std::ranges::move(tracked[c], std::back_inserter(by_stated_length_[tracked[c].front().study_n]));
    }
  }

  /// The true values of the outputs behind a region, a band or a p-value.
  [[nodiscard]] std::vector<double> truths_of(std::size_t row) const {
    std::vector<double> truths;
    for (const std::size_t i : generator_.quantities[row].analysis->value_rows)
      truths.push_back(truths_.at(i).value);
    return truths;
  }

  static StudyResults tables_of(const std::vector<TrackedScore>& by_level, const Trials& trials,
                                bool has_value, bool with_intervals) {
    StudyResults tables;
    tables.scores.assign(by_level.begin(), by_level.end());
    Cell cell = by_level.front().cell;
    cell.level = 0;
    for (const auto& [reason, count] : trials.answers().reasons().counts)
      tables.failures.push_back({Failure::Source::estimator, cell, count, printable(reason)});
    for (std::size_t level = 0; has_value && level < by_level.size(); ++level)
      std::ranges::copy(warning_scores(by_level[level], trials, level), std::back_inserter(tables.warnings));
    if (auto ranked =
            has_value && with_intervals ? ranked_intervals(by_level.front(), trials.answers()) : std::nullopt)
      tables.intervals.push_back(std::move(*ranked));
    return tables;
  }

  const Plan& plan_;
  const Store& store_;
  std::size_t g_;
  const PlannedGenerator& generator_;
  const Strings& compared_;
  Monitor& monitor_;
  /// The true value of each observable, by its index.
  std::map<std::size_t, Measured> truths_;
  std::map<std::size_t, std::vector<TrackedScore>> by_stated_length_;
  StudyResults results_;
};

}  // namespace

Scorer::Scorer(const Plan& plan, const Store& store, Strings compared, Monitor& monitor)
    : plan_(plan),
      store_(store),
      compared_(std::move(compared)),
      monitor_(monitor),
      parts_(plan.generators.size()) {
  compared_.emplace_back("coverage");
  if (!compares_in_pairs(plan)) compared_.clear();
}

StudyResults Scorer::scores() {
  const std::size_t stride = intervals_stride(plan_);
  StudyResults results;
  for (std::size_t g = 0; g < parts_.size(); ++g) {
    std::vector<std::uint64_t> keys = {plan_.generators[g].is_stationary ? 1U : 0U};
    for (const CellIndex& cell : cells_of(plan_, g)) {
      const Task task = task_for(plan_, TaskKind::trials, cell);
      keys.insert(keys.end(), {key_of(plan_, {g, 0}, task), task.effort.groups, task.effort.passes});
    }
    if (keys != parts_[g].keys)
      parts_[g] = {keys, GeneratorScores(plan_, store_, g, compared_, monitor_).results(stride)};
    append(results, parts_[g].results);
    if (!plan_.grows()) parts_[g] = {};
  }
  settle_as_stored(results);
  return results;
}

void Scorer::add_series_tables(StudyResults& results, const Strings& with_histograms) const {
  results.equilibrium = equilibrium_tests(plan_, store_);
  results.blocking = blocking_table(plan_, store_);
  results.distributions = distribution_table(plan_, store_, with_histograms);
  settle_as_stored(results);
}

}  // namespace calibar
