// calibar run, and calibar report.
#include <fmt/core.h>

#include "calibar/harness/cli/steps.hpp"
#include "calibar/harness/grid/budget.hpp"
#include "calibar/harness/plot/gnuplot.hpp"
#include "calibar/harness/system/console.hpp"

namespace calibar {
namespace {

Shard parse_shard(const std::string& text) {
  if (text.empty()) return {};
  const std::size_t slash = text.find('/');
  const auto whole = [](const std::string& part) {
    return !part.empty() && part.size() < 10 && part.find_first_not_of("0123456789") == std::string::npos;
  };
  if (slash != std::string::npos && whole(text.substr(0, slash)) && whole(text.substr(slash + 1))) {
    const Shard shard{std::stoul(text), std::stoul(text.substr(slash + 1))};
    if (shard.index < shard.count) return shard;
  }
  throw Error("--shard must be I/N with I from 0 to N - 1, not " + in_quotes(text));
}

Path folder_for(const RunArguments& arguments, const Study& study, const Shard& shard) {
  if (!arguments.out.empty()) return arguments.out;
  std::string name = file_name_for(study.name);
  if (arguments.seed) name += fmt::format("-seed-{}", *arguments.seed);
  if (shard.count > 1) name += fmt::format("-shard-{}-of-{}", shard.index, shard.count);
  return Path("out") / name;
}

void print_dry_run(const Plan& plan, const Path& out, const Shard& shard, const WorkOptions& options,
                   bool fresh) {
  const Store store(fresh ? Path() : out, Store::Mode::read);
  print(dry_run(plan, unfinished(plan, jobs_of(plan, shard), &store), store, options));
}

}  // namespace

int run_command(const RunArguments& arguments, const Catalogue& catalogue) {
  const Shard shard = parse_shard(arguments.shard);
  const WorkOptions options = work_options(arguments);
  if (arguments.dry_run && launched_copies() > 1) throw Error("--dry-run needs no mpirun");
  Cluster cluster;
  const StopOnSignal signals;
  if (!cluster.leads()) {
    cluster.follow(catalogue, options);
    return 0;
  }
  const Plan plan = checked_plan(arguments, catalogue);
  check_memory(plan, options.threads);
  const Path out = folder_for(arguments, plan.study, shard);
  const bool with_figures = !arguments.no_figures && shard.count == 1 && !arguments.dry_run;
  if (with_figures) require_gnuplot();
  for (const PlannedEstimator& estimator : plan.estimators) estimator.prepare();
  if (arguments.dry_run) {
    print_dry_run(plan, out, shard, options, arguments.fresh);
    return 0;
  }
  ResultFolder folder(out, plan);
  Store store(out, arguments.fresh ? Store::Mode::fresh : Store::Mode::resume);
  compute(plan, folder, store, shard, options, cluster);
  if (shard.count > 1) {
    note(fmt::format("shard {} of {} is done; `calibar merge` joins the shards' folders", shard.index,
                     shard.count));
    return 0;
  }
  write_tables(plan, folder, store, options.threads);
  present(out, with_figures);
  return 0;
}

int report_command(const std::string& folder, const Catalogue& /*catalogue*/) {
  read_manifest(folder);
  require_gnuplot();
  present(folder, true);
  return 0;
}

}  // namespace calibar
