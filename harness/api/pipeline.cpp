#include "calibar/harness/api/pipeline.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "calibar/harness/api/changed_study.hpp"
#include "calibar/harness/api/rounds.hpp"
#include "calibar/harness/base/spelling.hpp"
#include "calibar/harness/check/baseline.hpp"
#include "calibar/harness/check/expectations.hpp"
#include "calibar/harness/grid/footprint.hpp"
#include "calibar/harness/plot/figures.hpp"
#include "calibar/harness/plot/gnuplot.hpp"
#include "calibar/harness/report/report.hpp"
#include "calibar/harness/results/tables.hpp"
#include "calibar/harness/system/machine.hpp"
#include "calibar/harness/system/outputs.hpp"

namespace calibar {
namespace {

void prepare(Plan& plan, const RunOptions& options) {
  if (options.figures && options.out.empty()) throw Error("figures need a folder to be drawn in");
  check_memory(plan, work_options(options).threads, options.out.empty());
  if (options.figures) require_gnuplot();
  plan.prepare();
  if (!options.fresh && holds_result(options.out)) plan.adopt_changes(read_manifest(options.out).versions);
}

}  // namespace

Plan checked_plan(const StudyInput& input, const Catalogue& catalogue, Monitor& monitor) {
  Plan plan = changed_plan(input, catalogue, monitor);
  check_figures(plan);
  for (const Spec& claim : plan.study.expectations) check_expectation(claim, plan);
  for (const PlannedGenerator& generator : plan.generators) {
    for (const std::string& sentence : generator.source->notes()) monitor.note(sentence);
  }
  return plan;
}

WorkOptions work_options(const RunOptions& options) {
  return {options.threads > 0 ? options.threads : usable_cores(), options.cache, options.fresh,
          options.trust_records};
}

std::optional<Result> run_plan(Plan plan, const RunOptions& options, const Shard& shard,
                               const CheckOptions& check, Cluster& cluster, Monitor& monitor) {
  if (shard.count > 1 && !plan.study.runs)
    throw Error(plan.study.place,
                fmt::format("shards need a fixed number of runs; give the study `runs`, or pass {}",
                            spelled("runs")));
  prepare(plan, options);
  const auto folder =
      options.out.empty() ? nullptr : std::make_unique<ResultFolder>(options.out, plan, monitor);
  const auto store =
      std::make_shared<Store>(options.out, options.fresh ? Store::Mode::fresh : Store::Mode::resume, monitor);
  Rounds rounds{plan, *store, folder.get(), work_options(options), cluster, monitor};
  rounds.compute(shard);
  if (shard.count > 1) return {};
  Result result = rounds.finish(check);
  if (!folder) result.store = store;
  return result;
}

Forecast forecast_plan(Plan plan, const RunOptions& options, const Shard& shard, Monitor& monitor) {
  prepare(plan, options);
  const Store store(options.fresh ? Path() : options.out, Store::Mode::read, monitor);
  return forecast(plan, shard, store, work_options(options).threads, monitor);
}

Result read_result(const Path& folder) {
  if (!read_manifest(folder).complete)
    throw Error({folder},
                "the study in this folder is not finished; `calibar run` continues it, and `calibar merge` "
                "joins shards");
  Result result{read_tables(folder), stored_study(folder)};
  result.verdicts = judge(result.study, result);
  result.folder = folder;
  return result;
}

TrialIndex stored_trial_index(const Path& folder, const Catalogue& catalogue) {
  if (!is_directory(folder / "records"))
    throw Error({folder},
                "the trials are in the folder `records`, which is not here; `calibar run` makes it again");
  TrialIndex index = read_trial_index(folder);
  return index.empty() ? trial_index_of(stored_plan(folder, catalogue)) : index;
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

std::pair<CheckResults, Result> check_plan(Plan plan, CheckOptions options, Cluster& cluster,
                                           Monitor& monitor) {
  const bool has_expectations = !plan.study.expectations.empty();
  const bool has_baseline = !options.baseline.empty();
  if (!has_expectations && !has_baseline)
    throw Error(plan.study.place,
                fmt::format("there is nothing to check; add an [[expect]] to the study, or pass {}",
                            spelled("baseline")));
  if (!(options.false_alarm > 0 && options.false_alarm < 1))
    throw Error("the chance of a false alarm must lie between 0 and 1");
  if (has_expectations && has_baseline) options.false_alarm /= 2;
  plan.is_gate = true;
  count_runs(plan);
  Result result = run_plan(plan, options.run, {}, options, cluster, monitor).value();
  if (!options.run.out.empty()) present(result, options.run.out, options.run.figures, monitor);

  CheckResults checked{static_cast<const StudyResults&>(result), {}};
  checked.results.verdicts = judge(plan.study, result, options.false_alarm);
  if (has_baseline)
    checked.baseline = compare_unrevised(plan, options.baseline, result.scores, options.false_alarm);
  return {std::move(checked), std::move(result)};
}

}  // namespace calibar
