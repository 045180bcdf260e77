#include "calibar/harness/api/analysis.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "calibar/harness/analyze/inputs.hpp"
#include "calibar/harness/plot/gnuplot.hpp"
#include "calibar/harness/system/parallel.hpp"

namespace calibar {
namespace {

DataRun run_of(const std::string& name, const Table& table) {
  using Role = DataColumn::Role;
  DataRun run{name, {}, table.warnings};
  for (const Column& column : table.columns) {
    const bool counts = table.index_column == run.columns.size();
    run.columns.push_back({column.name, column.values,
                           !column.numeric ? Role::text
                           : counts        ? Role::counter
                                           : Role::quantity});
  }
  return run;
}

void prepare_plots(const AnalyzeOptions& options) {
  if (options.plot.empty()) return;
  require_gnuplot("leave out --plot");
  make_folder(options.plot);
}

Analysis analyze_on_threads(const std::vector<DataRun>& runs, const AnalyzeOptions& options,
                            const Catalogue& catalogue, Monitor& monitor) {
  Analysis analysis;
  with_threads(options.threads, [&] { analysis = analyze_runs(runs, options, catalogue, monitor); });
  return analysis;
}

}  // namespace

Analysis analyze_files(const Strings& files, const ReadOptions& reading, const AnalyzeOptions& options,
                       const Catalogue& catalogue, Monitor& monitor) {
  check_options(options, catalogue);
  prepare_plots(options);
  std::vector<Table> tables;
  std::vector<DataRun> runs;
  for (const std::string& file : files) {
    if (std::ranges::count(files, file) > 1)
      throw Error({file}, "the file is given twice, and would not be an independent run");
    const std::string name = file == "-" ? "standard input" : file;
    ReadOptions choosing = reading;
    choosing.choose = [&](const std::vector<Column>& columns) {
      const DataRun run = run_of(name, {columns});
      return columns_needed(run, runs.empty() ? run : runs.front(), options, catalogue);
    };
    const Table& table = tables.emplace_back(read_table(file, choosing));
    for (const std::string& sentence : table.notes) monitor.note(fmt::format("{}: {}", file, sentence));
    runs.push_back(run_of(name, table));
  }
  return analyze_on_threads(runs, options, catalogue, monitor);
}

std::vector<Finding> analyze(const std::vector<DataRun>& runs, const AnalyzeOptions& options,
                             const Observer& observer, const Catalogue& catalogue) {
  Monitor monitor(observer);
  prepare_plots(options);
  Analysis analysis = analyze_on_threads(runs, options, catalogue, monitor);
  draw_all(analysis.figures, options.plot, monitor.stopper());
  return std::move(analysis.findings);
}

}  // namespace calibar
