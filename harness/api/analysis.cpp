#include "calibar/harness/api/analysis.hpp"

#include <fmt/format.h>
#include <sys/stat.h>

#include <algorithm>
#include <map>
#include <set>

#include "calibar/harness/analyze/curves.hpp"
#include "calibar/harness/analyze/inputs.hpp"
#include "calibar/harness/files/division.hpp"
#include "calibar/harness/files/long_tables.hpp"
#include "calibar/harness/plot/gnuplot.hpp"
#include "calibar/harness/report/page.hpp"

namespace calibar {
namespace {

/// The runs of one set of quantities. Most files hold one such set.
struct DataSet {
  std::string title;
  std::vector<DataRun> runs = {};
};

/// It refers to the values of the columns.
DataRun run_of(const std::string& name, const std::vector<Column>& columns, const Strings& warnings = {}) {
  DataRun run{name, {}, warnings};
  for (const Column& column : columns)
    run.columns.push_back({column.name, column.values, column.role, column.period, column.gaps});
  return run;
}

/// The first set of each file belongs with the first of the others, and so on.
void add_to_sets(const Contents& contents, bool as_one_set, const std::string& ensemble,
                 std::vector<DataSet>& sets) {
  std::map<std::string, std::size_t> places;
  for (const Table& table : contents.tables) places.try_emplace(as_one_set ? "" : table.set, places.size());
  if (!sets.empty() && sets.size() != places.size())
    throw Error({contents.name},
                fmt::format("the file has {} where the first has {}; --table picks one from each",
                            counted(places.size(), "data set"), sets.size()));
  sets.resize(places.size());
  for (const Table& table : contents.tables) {
    DataSet& set = sets[places.at(as_one_set ? "" : table.set)];
    if (set.runs.empty()) set.title = table.set;
    const std::string part = contents.tables.size() == 1 ? "" : table.run.empty() ? table.set : table.run;
    set.runs.push_back(run_of(part.empty() ? contents.name : fmt::format("{} ({})", contents.name, part),
                              table.columns, table.warnings));
    set.runs.back().ensemble = ensemble;
    set.runs.back().subtitle = table.subtitle;
  }
}

void prepare_outputs(const AnalyzeOptions& options, const Strings& files) {
  if (!options.plot.empty() || !options.report.empty())
    require_gnuplot(options.plot.empty() ? "leave out --report" : "leave out --plot");
  if (!options.plot.empty()) make_folder(options.plot);
  if (!options.report.empty()) check_output(options.report, page_kind(), {files.begin(), files.end()});
}

/// A name that several sets share gets the title of its set.
Analysis analyze_sets(const std::vector<DataSet>& sets, const AnalyzeOptions& options,
                      const Catalogue& catalogue, Monitor& monitor) {
  std::map<std::string, std::size_t> uses;
  for (const DataSet& set : sets) {
    for (const DataColumn& column : set.runs.front().columns) ++uses[column.name];
  }
  Analysis whole;
  for (const DataSet& set : sets) {
    Analysis part = analyze_runs(set.runs, options, catalogue, monitor);
    for (Finding& finding : part.findings) {
      if (sets.size() > 1 && uses[finding.column] != 1) finding.column += " (" + set.title + ")";
    }
    for (Figure& figure : part.figures) {
      if (sets.size() > 1) figure.name += fmt::format("-set-{}", &set - sets.data() + 1);
    }
    whole.add(std::move(part));
  }

  return whole;
}

/// A copy of the run, divided by its chain column or by the labels of its rows.
Contents divided_copy(const DataRun& run, const AnalyzeOptions& options) {
  Table table{.rows = run.columns.front().values.size(),
              .named = true,
              .warnings = run.warnings,
              .subtitle = run.subtitle};
  for (const DataColumn& column : run.columns) {
    if (column.values.size() != table.rows)
      throw Error({run.name}, fmt::format("column {} has {} where another has {}", in_quotes(column.name),
                                          counted(column.values.size(), "value"), table.rows));
    table.columns.push_back({column.name,
                             column.role,
                             {column.values.begin(), column.values.end()},
                             column.labels,
                             column.period,
                             column.gaps});
  }
  Contents contents{run.name};
  divide(std::move(table), options.chain, options.index, contents.tables);
  return chosen_tables(std::move(contents));
}

/// T2.3 for a file such as runs/T2.3.dat.gz.
std::string without_extensions(Path file) {
  while (file.extension().string().size() > 1 &&
         std::isalpha(static_cast<unsigned char>(file.extension().string()[1])) != 0)
    file.replace_extension();
  return file.filename();
}

void refuse_repeated_files(const Strings& files) {
  std::set<std::pair<dev_t, ino_t>> seen;
  for (const std::string& file : files) {
    struct stat status = {};
    if (::stat(file.c_str(), &status) == 0 ? !seen.emplace(status.st_dev, status.st_ino).second
                                           : std::ranges::count(files, file) > 1)
      throw Error({file}, "the file is given twice, and would not be an independent run");
  }
}

/// Files are runs of one ensemble, unless they are to be states or temperatures.
Strings usual_ensembles(const DataFiles& data, const AnalyzeOptions& options, bool are_curves) {
  Strings names(data.files.size(), are_curves ? "1" : "");
  if (!options.free_energy && options.curve.reweight.empty()) return names;
  if (data.are_steps) throw Error("with --files-are-steps, name each state by --ensemble NAME FILE...");
  for (std::size_t i = 0; i < names.size(); ++i)
    names[i] = options.free_energy ? data.files[i] : without_extensions(data.files[i]);
  return names;
}

/// Runs that all follow one curve may be its measurements, with one file for each.
void suggest_steps(const DataFiles& data, Analysis& analysis) {
  const auto move_together = [](const Finding& finding) {
    return finding.answer.has_warning(WarningKind::adjusted) &&
           joined(finding.answer.warnings, " ").find("move together") != std::string::npos;
  };
  if (data.files.size() > 1 && !data.are_steps && std::ranges::any_of(analysis.findings, move_together))
    analysis.notes.emplace_back(
        "If each file holds the vector of one configuration, say so with --files-are-steps.");
}

}  // namespace

std::string tables_text(const std::string& file, const ReadOptions& reading, Monitor& monitor) {
  ReadOptions watched = reading;
  watched.stop_if_asked = monitor.stopper();
  const Contents contents = read_contents(file, watched);
  if (!contents.notes.empty())
    monitor.note(fmt::format("{}: {}", contents.name, joined(contents.notes, " ")));
  return contents_text(contents);
}

Analysis analyze_files(const DataFiles& data, const ReadOptions& reading, const AnalyzeOptions& options,
                       const Catalogue& catalogue, Monitor& monitor) {
  check_options(options, catalogue);
  if (!data.ensembles.empty() && (data.ensembles.size() != data.files.size() || contains(data.ensembles, "")))
    throw Error("each file needs the name of its ensemble");
  const bool are_curves = asks_for_curves(options) || !data.ensembles.empty() || data.are_steps;
  if (are_curves) check_curve_options(options);
  prepare_outputs(options, data.files);
  refuse_repeated_files(data.files);
  std::vector<Contents> contents;
  std::vector<DataSet> sets;
  ReadOptions choosing = reading;
  choosing.chain = options.chain;
  // A trajectory often has more particles than frames.
  if (options.diffusion && !reading.time_axis && !data.files.empty() &&
      data.files[0].find(".npy") != std::string::npos)
    choosing.time_axis = 0;
  choosing.index = options.index;
  choosing.picks_columns = !options.columns.empty() && !are_curves;
  choosing.stop_if_asked = monitor.stopper();
  if (!are_curves) {
    choosing.choose = [&](const std::vector<Column>& columns) {
      const DataRun run = run_of("", columns);
      return columns_needed(run, sets.size() == 1 ? sets.front().runs.front() : run, options, catalogue);
    };
  }
  const Strings ensembles =
      data.ensembles.empty() ? usual_ensembles(data, options, are_curves) : data.ensembles;
  for (std::size_t i = 0; i < data.files.size(); ++i) {
    if (data.are_steps &&
        std::ranges::find(ensembles, ensembles[i]) != ensembles.begin() + static_cast<std::ptrdiff_t>(i))
      continue;
    Strings steps;
    for (std::size_t j = i; data.are_steps && j < data.files.size(); ++j) {
      if (ensembles[j] == ensembles[i]) steps.push_back(data.files[j]);
    }
    contents.push_back(data.are_steps ? read_as_steps(steps, choosing)
                                      : chosen_tables(read_contents(data.files[i], choosing), choosing));
    add_to_sets(contents.back(), options.columns_are_runs, ensembles[i], sets);
  }
  // Each file gets one note. It comes even if the analysis fails, as it may say why.
  const auto tell = [&] {
    Strings notes;
    for (const Contents& one : contents) {
      if (!one.notes.empty())
        monitor.note(notes.emplace_back(fmt::format("{}: {}", one.name, joined(one.notes, " "))));
    }
    return notes;
  };

  try {
    Analysis analysis = analyze_sets(sets, options, catalogue, monitor);
    suggest_steps(data, analysis);
    contents.front().notes.insert(contents.front().notes.end(), analysis.notes.begin(), analysis.notes.end());
    analysis.notes = tell();

    return analysis;
  } catch (const Error&) {
    tell();
    throw;
  }
}

Analysis analyze_in_memory(const std::vector<DataRun>& runs, const AnalyzeOptions& options,
                           const Catalogue& catalogue, Monitor& monitor) {
  if (runs.empty()) throw Error("there is no run to analyze");
  prepare_outputs(options, {});
  std::vector<Contents> copies;
  std::vector<DataSet> sets;
  Strings notes;
  for (const DataRun& run : runs) {
    const Strings names = names_of(run);
    const auto has_labels = [](const DataColumn& column) { return !column.labels.empty(); };
    if (!names.empty() && (chain_column(names, options.chain) || !options.index.empty() ||
                           std::ranges::any_of(run.columns, has_labels) ||
                           (!options.chain.empty() && options.chain != "none"))) {
      add_to_sets(copies.emplace_back(divided_copy(run, options)), options.columns_are_runs, run.ensemble,
                  sets);
      notes.insert(notes.end(), copies.back().notes.begin(), copies.back().notes.end());
    } else {
      sets.resize(std::max<std::size_t>(sets.size(), 1));
      sets.front().runs.push_back(run);
    }
  }
  Analysis analysis = analyze_sets(sets, options, catalogue, monitor);
  notes.insert(notes.end(), analysis.notes.begin(), analysis.notes.end());
  if (!notes.empty()) monitor.note(joined(notes, " "));
  return analysis;
}

std::vector<Finding> analyze(const std::vector<DataRun>& runs, const AnalyzeOptions& options,
                             const Observer& observer, const Catalogue& catalogue) {
  Monitor monitor(observer);
  Analysis analysis = analyze_in_memory(runs, options, catalogue, monitor);
  present(analysis, "Error bars", options, monitor);
  return std::move(analysis.findings);
}

}  // namespace calibar
