#include "calibar/harness/api/pipeline.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <unordered_set>

#include "calibar/harness/check/baseline.hpp"
#include "calibar/harness/check/expectations.hpp"
#include "calibar/harness/check/revisions.hpp"
#include "calibar/harness/grid/footprint.hpp"
#include "calibar/harness/grid/repetition.hpp"
#include "calibar/harness/plot/figures.hpp"
#include "calibar/harness/plot/gnuplot.hpp"
#include "calibar/harness/report/report.hpp"
#include "calibar/harness/results/leaderboard.hpp"
#include "calibar/harness/results/tables.hpp"
#include "calibar/harness/score/scoring.hpp"
#include "calibar/harness/specs/spec.hpp"
#include "calibar/harness/study/shipped.hpp"
#include "calibar/harness/system/machine.hpp"
#include "calibar/harness/system/outputs.hpp"
#include "calibar/harness/system/parallel.hpp"

namespace calibar {
namespace {

/// Adds the time until `stop` to the manifest, which the caller saves.
class Timing {
 public:
  explicit Timing(Manifest& manifest) : manifest_(manifest) {}
  void stop() {
    manifest_.timings["wall_seconds"] += watch_.seconds();
    manifest_.timings["cpu_seconds"] += cpu_seconds() - cpu_at_start_;
  }

 private:
  Manifest& manifest_;
  Stopwatch watch_;
  double cpu_at_start_ = cpu_seconds();
};

/// The keys of the jobs' stored pieces that a check does not reuse.
std::unordered_set<std::uint64_t> keys_to_ask_again(const Plan& plan, const Store& store,
                                                    const std::vector<Job>& jobs) {
  std::unordered_set<std::uint64_t> keys;
  if (store.pieces() == 0) return keys;
  for (const Job& job : jobs) {
    for (const Task& task : tasks_of(plan, job)) {
      if (!is_asked_again_by_check(plan, job, task)) continue;
      if (const std::uint64_t key = key_of(plan, job, task); store.has(key)) keys.insert(key);
    }
  }
  return keys;
}

void announce(const Plan& plan, const Store& store, const std::vector<Job>& all, const std::vector<Job>& left,
              const std::string& where, Monitor& monitor) {
  if (left.size() == all.size()) {
    monitor.note(fmt::format("{}: {} on {}", plan.study.name, counted(all.size(), "job"), where));
  } else {
    monitor.note(fmt::format("{}: resuming, with {} of {} already done and {} to do on {}", plan.study.name,
                             all.size() - left.size(), counted(all.size(), "job"), left.size(), where));
  }
  const auto partly_done = [&](const Job& job) {
    return assignment_for(plan, job, &store).tasks.size() < tasks_of(plan, job).size();
  };
  if (store.pieces() > 0 && std::ranges::any_of(left, partly_done))
    monitor.note("some jobs are partly done; only what is new in them is computed");
}

/// Does those of the jobs that the store lacks. `folder` is null for a study in memory.
void compute(const Plan& plan, Store& store, ResultFolder* folder, const std::vector<Job>& jobs,
             const WorkOptions& options, Cluster& cluster, Monitor& monitor) {
  const std::vector<Job> left = unfinished(plan, jobs, &store);
  announce(
      plan, store, jobs, left,
      fmt::format("{}{}, in {}", cluster.ranks() > 1 ? counted(cluster.ranks(), "rank") + " of " : "",
                  counted(options.threads, "thread"), folder != nullptr ? folder->path().string() : "memory"),
      monitor);
  if (!options.cache.empty() && !left.empty())
    monitor.note(fmt::format("the series cache in {} takes up to {} for these jobs", options.cache.string(),
                             bytes_text(cache_needed(plan, left))));
  Coordinator coordinator(plan, store, left, monitor);
  if (folder == nullptr) {
    cluster.lead(plan, coordinator, options, monitor);
    return;
  }
  Manifest& manifest = folder->manifest();
  if (store.pieces() == 0) manifest.timings.clear();  // they were those of records that are gone
  Timing timing(manifest);
  const auto save = [&] {
    timing.stop();
    if (!left.empty())
      manifest.machine = {processor_name(), usable_cores(), options.threads, cluster.ranks(), peak_memory()};
    folder->save();
  };
  try {
    manifest.timings["generation_cpu_seconds"] += cluster.lead(plan, coordinator, options, monitor);
  } catch (const Stopped&) {
    save();
    throw Stopped(fmt::format("stopped with {} of {} done and kept in {}; the same command continues",
                              jobs.size() - left.size() + coordinator.delivered(),
                              counted(jobs.size(), "job"), folder->path().string()));
  }
  save();
}

void prepare(Plan& plan, const RunOptions& options) {
  if (options.figures && options.out.empty()) throw Error("figures need a folder to be drawn in");
  check_memory(plan, work_options(options).threads, options.out.empty());
  if (options.figures) require_gnuplot();
  plan.prepare();
  if (!options.fresh && holds_result(options.out)) plan.adopt_changes(read_manifest(options.out).versions);
}

Study study_from(const StudyInput& input) {
  StudyChanges changes{input.seed, input.runs};
  for (const std::string& text : input.estimators) changes.estimators.push_back(parse_spec(text));
  if (input.text) return parse_study(*input.text, input.file, changes);
  const Path file = find_study(input.file);
  Study study = read_study(file, changes);
  if (!input.estimators.empty() && file == shipped_study(input.file))
    study.folder = std::filesystem::current_path();
  return study;
}

}  // namespace

Plan checked_plan(const StudyInput& input, const Catalogue& catalogue, Monitor& monitor) {
  Plan plan = make_plan(study_from(input), catalogue);
  check_figures(plan);
  check_expectations(plan);
  for (const PlannedGenerator& generator : plan.generators) {
    for (const std::string& sentence : generator.source->notes()) monitor.note(sentence);
  }
  return plan;
}

WorkOptions work_options(const RunOptions& options) {
  return {options.threads > 0 ? options.threads : usable_cores(), options.cache, options.fresh,
          options.trust_records};
}

std::optional<Result> run_plan(Plan plan, const RunOptions& options, const Shard& shard, Purpose purpose,
                               Cluster& cluster, Monitor& monitor) {
  prepare(plan, options);
  const auto folder =
      options.out.empty() ? nullptr : std::make_unique<ResultFolder>(options.out, plan, monitor);
  Store store(options.out, options.fresh ? Store::Mode::fresh : Store::Mode::resume, monitor);
  const std::vector<Job> jobs = jobs_of(plan, shard);
  if (folder != nullptr && !options.trust_records) {
    follow_changes(plan, store, options.out, purpose == Purpose::check, work_options(options).threads,
                   monitor);
    folder->note_versions();
  }
  if (purpose == Purpose::check) store.discard(keys_to_ask_again(plan, store, jobs), monitor);
  compute(plan, store, folder.get(), jobs, work_options(options), cluster, monitor);
  if (shard.count > 1) return {};
  return finish(plan, store, folder.get(), options.threads, monitor);
}

Forecast forecast_plan(Plan plan, const RunOptions& options, const Shard& shard, Monitor& monitor) {
  prepare(plan, options);
  const Store store(options.fresh ? Path() : options.out, Store::Mode::read, monitor);
  return forecast(plan, shard, store, work_options(options).threads, monitor);
}

Result finish(const Plan& plan, const Store& store, ResultFolder* folder, std::size_t threads,
              Monitor& monitor) {
  std::optional<Timing> timing;
  if (folder != nullptr) timing.emplace(folder->manifest());
  Result result{{}, plan.study};
  with_threads(threads, [&] {
    static_cast<StudyResults&>(result) = score_study(plan, store, histogram_observables(plan), monitor);
  });
  result.verdicts = judge(plan.study, result);
  if (folder == nullptr) return result;

  Manifest& manifest = folder->manifest();
  manifest.complete = false;
  manifest.scored = manifest.scope;
  folder->save();
  write_tables(result, folder->path());
  write_table(folder->path() / "leaderboard.csv", leaderboard_csv(leaderboard_of(result.scores)));
  write_table(folder->path() / "verdicts.csv", verdicts_csv(result.verdicts));
  timing->stop();
  manifest.complete = true;
  folder->save();
  return result;
}

Result read_result(const Path& folder) {
  if (!read_manifest(folder).complete)
    throw Error({folder},
                "the study in this folder is not finished; `calibar run` continues it, and `calibar merge` "
                "joins shards");
  Result result{read_tables(folder), stored_study(folder)};
  result.verdicts = judge(result.study, result);
  return result;
}

Strings present(const Result& result, const Path& folder, bool with_figures, Monitor& monitor) {
  std::vector<Figure> figures;
  try {
    if (with_figures) figures = figures_of(result, monitor);
    draw_all(figures, folder, monitor.stopper());
  } catch (const Error& error) {
    write_report(result, folder, {});
    const std::string message =
        fmt::format("{}. The results are safe in {}; `calibar report {}` draws them again", error.what(),
                    (folder / "summary.csv").string(), shell_word(folder.string()));
    if (dynamic_cast<const Stopped*>(&error) != nullptr) throw Stopped(message);
    throw Error(message);
  }
  write_report(result, folder, figures);
  Strings names;
  for (const Figure& figure : figures) names.push_back(figure.name);
  return names;
}

std::vector<Score> read_baseline(const Path& file, const Path& out) {
  if (!out.empty()) refuse_to_replace(out / "summary.csv", {file});
  return read_summary(file);
}

CheckResults check_plan(const Plan& plan, const CheckOptions& options, Cluster& cluster, Monitor& monitor) {
  const bool has_expectations = !plan.study.expectations.empty();
  const bool has_baseline = !options.baseline.empty();
  if (!has_expectations && !has_baseline)
    throw Error(plan.study.place,
                "there is nothing to check; add an [[expect]] to the study, or pass --baseline");
  if (!(options.false_alarm > 0 && options.false_alarm < 1))
    throw Error("the chance of a false alarm must lie between 0 and 1");
  const Result result = run_plan(plan, options.run, {}, Purpose::check, cluster, monitor).value();
  if (!options.run.out.empty()) present(result, options.run.out, options.run.figures, monitor);

  const double false_alarm = options.false_alarm / (has_expectations && has_baseline ? 2 : 1);
  CheckResults checked{static_cast<const StudyResults&>(result), {}};
  const auto& verdicts = checked.results.verdicts = judge(plan.study, result, false_alarm);
  if (has_baseline) {
    checked.baseline = compare(options.baseline, result.scores, false_alarm);
    allow_for_revisions(*checked.baseline, plan, options.baseline.front().versions.get());
  }
  if (!has_baseline &&
      std::ranges::count(verdicts, Outcome::untested, &Verdict::outcome) == std::ssize(verdicts))
    throw Error(plan.study.place, "no [[expect]] picks any cell of the study, so nothing was checked");
  return checked;
}

}  // namespace calibar
