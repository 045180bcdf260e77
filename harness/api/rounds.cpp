#include "calibar/harness/api/rounds.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "calibar/harness/check/expectations.hpp"
#include "calibar/harness/check/next_round.hpp"
#include "calibar/harness/grid/footprint.hpp"
#include "calibar/harness/grid/repetition.hpp"
#include "calibar/harness/plot/figures.hpp"
#include "calibar/harness/results/costs.hpp"
#include "calibar/harness/results/leaderboard.hpp"
#include "calibar/harness/score/scoring.hpp"
#include "calibar/harness/score/windows.hpp"
#include "calibar/harness/system/machine.hpp"
#include "calibar/harness/system/parallel.hpp"

namespace calibar {
namespace {

/// Adds the time of its life to the manifest, if there is one.
class Timing {
 public:
  explicit Timing(ResultFolder* folder) : folder_(folder) {}
  Timing(const Timing&) = delete;
  Timing& operator=(const Timing&) = delete;
  ~Timing() {
    if (folder_ == nullptr) return;
    folder_->manifest().timings["wall_seconds"] += watch_.seconds();
    folder_->manifest().timings["cpu_seconds"] += cpu_seconds() - cpu_at_start_;
  }

 private:
  ResultFolder* folder_;
  Stopwatch watch_;
  double cpu_at_start_ = cpu_seconds();
};

/// Takes out the stored answers that a gate does not reuse, unless it has asked for them itself.
void discard_for_gate(Rounds& rounds, const std::vector<Job>& jobs) {
  std::unordered_set<std::uint64_t> keys;
  for (const Job& job : jobs) {
    for (const Task& task : tasks_of(rounds.plan, job)) {
      if (!is_asked_again_by_check(rounds.plan, job, task)) continue;
      const std::uint64_t key = key_of(rounds.plan, job, task);
      if (rounds.asked.insert(key).second && rounds.store.has(key)) keys.insert(key);
    }
  }
  rounds.store.discard(keys, rounds.monitor);
}

void announce(const Rounds& rounds, const std::vector<Job>& all, const std::vector<Job>& left) {
  const Plan& plan = rounds.plan;
  const std::string where = fmt::format(
      "{}{}, in {}", rounds.cluster.ranks() > 1 ? counted(rounds.cluster.ranks(), "rank") + " of " : "",
      counted(rounds.options.threads, "thread"),
      rounds.folder != nullptr ? rounds.folder->path().string() : "memory");
  const std::string jobs = counted(all.size(), "job") + (plan.grows() ? " of the first round" : "");
  rounds.monitor.note(left.size() == all.size()
                          ? fmt::format("{}: {} on {}", plan.study.name, jobs, where)
                          : fmt::format("{}: resuming, with {} of {} already done and {} to do on {}",
                                        plan.study.name, all.size() - left.size(), jobs, left.size(), where));
  const auto partly_done = [&](const Job& job) {
    return assignment_for(plan, job, &rounds.store).tasks.size() < tasks_of(plan, job).size();
  };
  if (rounds.store.pieces() > 0 && std::ranges::any_of(left, partly_done))
    rounds.monitor.note("some jobs are partly done; only what is new in them is computed");
  if (!rounds.options.cache.empty() && !left.empty())
    rounds.monitor.note(fmt::format("the series cache in {} takes up to {} for these jobs",
                                    rounds.options.cache.string(), bytes_text(cache_needed(plan, left))));
}

/// Gives the rows that are named as the worst of many their coverage on fresh runs.
void confirm_worst_cells(Rounds& rounds, StudyResults& results, double false_alarm) {
  Plan fresh = plan_for_worst_cells(rounds.plan, results, false_alarm);
  if (fresh.grown.empty() || !rounds.has_code_of_records) return;
  rounds.monitor.note(fmt::format("measuring {} again on fresh runs, as the worst of many is partly luck",
                                  counted(fresh.grown.size(), "cell")));
  WorkOptions options = rounds.options;
  options.trust_records = true;  // the study's own records have been tested
  Rounds{fresh, rounds.store, nullptr, options, rounds.cluster, rounds.monitor}.compute({},
                                                                                        fresh.grown.size());
  std::map<Cell, Measured> coverages;
  with_threads(options.threads, [&] {
    for (const StudyResults again = Scorer(fresh, rounds.store, {}, rounds.monitor).scores();
         const Score& score : again.scores)
      coverages[score.cell] = score.coverage;
  });
  for (Score& score : results.scores) {
    if (coverages.contains(score.cell)) score.fresh_coverage = coverages.at(score.cell);
  }
}

}  // namespace

void Rounds::compute(const Shard& shard, std::size_t open_cells) {
  if (tests_records) {
    const Versions before = plan.versions();
    tests_records = follow_changes(plan, store, folder->path(), cluster, options.threads, monitor);
    folder->note_versions();
    // The rounds so far were chosen for other answers.
    if (plan.versions() != before) plan.grown.clear();
    count_runs(plan);
  }
  const std::vector<Job> jobs = jobs_of(plan, shard);
  if (resumes && plan.is_gate) discard_for_gate(*this, jobs);
  // A finished result of calibar 0.3 lacks the pieces for exact chances of covering. It keeps its scores.
  std::vector<Job> left = unfinished(plan, jobs, &store, {TaskKind::best_mean, TaskKind::shifted});
  if (plan.grows() || !left.empty()) left = unfinished(plan, jobs, &store, {});
  if (open_cells == 0) announce(*this, jobs, left);
  Coordinator coordinator(plan, store, left, monitor, open_cells);
  if (folder == nullptr) {
    cluster.lead(plan, coordinator, options, monitor);
    costs = costs_of(plan, coordinator.timed_calls(), costs);
    return;
  }
  Manifest& manifest = folder->manifest();
  if (store.pieces() == 0) manifest.timings.clear();  // they were those of records that are gone
  const auto save = [&] {
    if (!left.empty())
      manifest.machine = {processor_name(), usable_cores(), options.threads, cluster.ranks(), peak_memory()};
    folder->save();
    costs = costs_of(plan, coordinator.timed_calls(), costs);
    write_table(folder->path() / "costs.csv", costs_csv(costs));
  };
  try {
    const Timing timing(folder);
    manifest.timings["generation_cpu_seconds"] += cluster.lead(plan, coordinator, options, monitor);
  } catch (const Stopped&) {
    save();
    throw Stopped(fmt::format("stopped with {} of {} done and kept in {}; the same command continues",
                              jobs.size() - left.size() + coordinator.delivered(),
                              counted(jobs.size(), "job"), folder->path().string()));
  }
  save();
}

Result Rounds::finish(const CheckOptions& check) {
  Result result{{}, plan.study};
  StudyResults& tables = result;
  Scorer scorer(plan, store, compared_scores(plan.study), monitor);
  const auto cells_still_open = [&] {
    const Timing timing(folder);
    if (stop_cutting_what_drifts(plan, store, monitor)) return plan.cells();
    with_threads(options.threads, [&] { tables = scorer.scores(); });
    return plan_next_round(plan, tables, check.baseline, check.false_alarm, monitor);
  };
  while (const std::size_t open = cells_still_open()) {
    check_memory(plan, options.threads, folder == nullptr);
    compute({}, open);
  }
  {
    const Timing timing(folder);
    confirm_worst_cells(*this, tables, check.false_alarm);
    scorer.add_series_tables(tables, histogram_observables(plan));
    result.verdicts = judge(plan.study, result);
    result.costs = costs;
    result.index = trial_index_of(plan);
    if (folder == nullptr) return result;
    result.folder = folder->path();
    folder->manifest().complete = false;
    folder->manifest().scored = folder->manifest().scope;
    folder->save();
    write_tables(result, folder->path());
    write_table(folder->path() / "costs.csv", costs_csv(costs));
    write_file(folder->path() / kTrialIndexFile, encode_trial_index(result.index));
    write_table(folder->path() / "leaderboard.csv",
                leaderboard_csv(leaderboard_of(result.scores, result.differences)));
    write_table(folder->path() / "verdicts.csv", verdicts_csv(result.verdicts));
  }
  folder->manifest().complete = true;
  folder->save();
  return result;
}

}  // namespace calibar
