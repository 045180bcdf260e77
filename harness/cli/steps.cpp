#include "calibar/harness/cli/steps.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "calibar/harness/grid/budget.hpp"
#include "calibar/harness/plot/figures.hpp"
#include "calibar/harness/plot/gnuplot.hpp"
#include "calibar/harness/report/report.hpp"
#include "calibar/harness/results/leaderboard.hpp"
#include "calibar/harness/score/diagnostics.hpp"
#include "calibar/harness/score/digest.hpp"
#include "calibar/harness/score/scoring.hpp"
#include "calibar/harness/study/shipped.hpp"
#include "calibar/harness/system/console.hpp"
#include "calibar/harness/system/machine.hpp"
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

void announce(const Plan& plan, const Path& folder, std::size_t all, const std::vector<Job>& left,
              const WorkOptions& options, std::size_t ranks) {
  const std::string where = fmt::format("{}{}, in {}", ranks > 1 ? counted(ranks, "rank") + " of " : "",
                                        counted(options.threads, "thread"), folder.string());
  if (left.size() == all) {
    note(fmt::format("{}: {} on {}", plan.study.name, counted(all, "job"), where));
  } else {
    note(fmt::format("{}: resuming, with {} of {} already done and {} to do on {}", plan.study.name,
                     all - left.size(), counted(all, "job"), left.size(), where));
  }
  if (!options.cache.empty() && !left.empty()) {
    note(fmt::format("the series cache in {} takes up to {} for these jobs", options.cache.string(),
                     bytes_text(cache_needed(plan, left))));
  }
}

/// The reason for which most trials failed, if any did.
std::string commonest_failure(const Result& result) {
  const auto& rows = result.failures.rows();
  if (rows.empty()) return "";
  const Csv::Row& worst =
      *std::ranges::max_element(rows, {}, [](const Csv::Row& row) { return row.number("count"); });
  return printable(fmt::format("Most failures: {} of {} at n = {}, {}", worst.text("count"),
                               worst.text("estimator"), worst.text("n"), worst.text("reason"))) +
         "\n";
}

}  // namespace

Plan checked_plan(const StudyArguments& arguments, const Catalogue& catalogue) {
  Plan plan = make_plan(read_study(find_study(arguments.study), arguments.seed), catalogue);
  check_figures(plan);
  check_expectations(plan);
  return plan;
}

WorkOptions work_options(const StudyArguments& arguments) {
  return {arguments.threads > 0 ? arguments.threads : usable_cores(), arguments.cache};
}

std::unordered_set<std::uint64_t> stored_opaque_keys(const Plan& plan, const Store& store,
                                                     const std::vector<Job>& jobs) {
  std::unordered_set<std::uint64_t> keys;
  if (store.pieces() == 0) return keys;
  for (const Job& job : jobs) {
    for (const Task& task : tasks_of(plan, job)) {
      if (task.kind != TaskKind::trials || !plan.estimators[task.estimator].method.opaque) continue;
      if (const std::uint64_t key = key_of(plan, job, task); store.has(key)) keys.insert(key);
    }
  }
  return keys;
}

void compute(const Plan& plan, ResultFolder& folder, Store& store, const Shard& shard,
             const WorkOptions& options, Cluster& cluster) {
  const std::vector<Job> jobs = jobs_of(plan, shard);
  const std::vector<Job> left = unfinished(plan, jobs, &store);
  announce(plan, folder.path(), jobs.size(), left, options, cluster.ranks());
  if (store.pieces() > 0 && std::ranges::any_of(left, [&](const Job& job) {
        return order_for(plan, job, &store).tasks.size() < tasks_of(plan, job).size();
      })) {
    note("some jobs are partly done; only what is new in them is computed");
  }
  if (!stored_opaque_keys(plan, store, jobs).empty()) {
    note(
        "records of an external estimator are reused unless a file in its command has changed; if a library "
        "behind it has, pass --fresh");
  }
  Manifest& manifest = folder.manifest();
  const auto save = [&] {
    if (!left.empty())
      manifest.machine = {processor_name(), usable_cores(), options.threads, cluster.ranks(), peak_memory()};
    folder.save();
  };
  Timing timing(manifest);
  Coordinator coordinator(plan, store, left);
  try {
    manifest.timings["generation_cpu_seconds"] += cluster.lead(plan, coordinator, options);
  } catch (const Stopped&) {
    timing.stop();
    save();
    throw Interrupted(fmt::format("stopped with {} of {} done and kept in {}; the same command continues",
                                  jobs.size() - left.size() + coordinator.delivered(),
                                  counted(jobs.size(), "job"), folder.path().string()));
  }
  timing.stop();
  save();
}

std::vector<Score> write_tables(const Plan& plan, ResultFolder& folder, const Store& store,
                                std::size_t threads) {
  Timing timing(folder.manifest());
  Scores scores;
  with_threads(threads, [&] { scores = score_study(plan, store); });
  const Path& path = folder.path();
  folder.manifest().complete = false;
  folder.manifest().scored = folder.manifest().scope;
  folder.save();
  write_file(path / "summary.csv", summary_csv(scores.rows));
  write_file(path / "failures.csv", scores.failures_csv);
  write_file(path / "intervals.csv", scores.intervals_csv);
  const Correlations correlations = correlation_tables(plan, store);
  write_file(path / "timescales.csv", correlations.timescales_csv);
  write_file(path / "autocorrelation.csv", correlations.autocorrelation_csv);
  write_file(path / "blocking.csv", blocking_table(plan, store));
  write_file(path / "distributions.csv", distribution_table(plan, store, histogram_observables(plan)));
  add_taus(scores.rows, Csv(path / "timescales.csv"));
  write_file(path / "leaderboard.csv", leaderboard_csv(leaderboard_of(scores.rows)));
  write_file(path / "verdicts.csv", verdicts_csv(judge(plan.study, scores.rows)));
  timing.stop();
  folder.manifest().complete = true;
  folder.save();
  return scores.rows;
}

void present(const Path& folder, bool with_figures) {
  const Result result(folder);
  const std::vector<Verdict> verdicts = judge(result.study, result.scores);
  print(digest(result.scores) + commonest_failure(result) +
        (verdicts.empty() ? "" : "\n" + verdicts_text(verdicts)));
  std::vector<Figure> figures;
  try {
    if (with_figures) figures = figures_of(result);
    in_parallel(figures.size(), true, [&](std::size_t i) { draw(figures[i], folder, stop_if_asked); });
  } catch (const Error& error) {
    write_report(result, {});
    throw Error(fmt::format("{}. The results are safe in {}; `calibar report {}` draws them again",
                            error.what(), (folder / "summary.csv").string(), shell_word(folder.string())));
  }
  write_report(result, figures);
  print(fmt::format("\nReport: {}\nScores: {}\n", printable((folder / "report.html").string()),
                    printable((folder / "summary.csv").string())));
  Strings names;
  for (const Figure& figure : figures) names.push_back(figure.name);
  if (!names.empty())
    print(fmt::format("Figures: {} (.png, .svg and .pdf, in the same folder)\n", joined(names, ", ")));
}

}  // namespace calibar
