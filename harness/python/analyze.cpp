// calibar.analyze.
#include "calibar/harness/api/analysis.hpp"
#include "calibar/harness/base/layout.hpp"
#include "calibar/harness/catalogue/practice.hpp"
#include "calibar/harness/python/binding.hpp"

namespace calibar::python {
namespace {

/// Only the options that the caller has given are in the dictionary.
AnalyzeOptions options_from(const py::dict& given) {
  AnalyzeOptions options;
  if (given.empty()) return options;
  const auto take = [&]<typename Value>(const char* name, Value& target) {
    if (given.contains(name)) target = given[name].cast<Value>();
  };
  take("column", options.columns);
  take("observable", options.observables);
  take("estimator", options.estimators);
  take("weights", options.weights);
  take("log_weights", options.log_weights);
  take("periodic", options.periodic);
  take("complex", options.complex);
  take("sparse", options.sparse);
  take("vector", options.vectors);
  take("free_energy", options.free_energy);
  take("exchange", options.curve.exchange);
  take("index", options.index);
  take("chain", options.chain);
  take("columns_are_runs", options.columns_are_runs);
  take("calibrate", options.calibrate);
  take("trials", options.trials);
  take("level", options.level);
  take("seed", options.seed);
  take("threads", options.threads);
  take("target_error", options.target_error);
  if (given.contains("skip")) options.skip = parse_skip(given["skip"].cast<std::string>());
  if (given.contains("plot")) options.plot = given["plot"].cast<std::string>();
  if (given.contains("report")) options.report = given["report"].cast<std::string>();
  if (given.contains("size") != given.contains("temperature"))
    throw Error("size and temperature go together");
  if (given.contains("size"))
    options.lattice = Lattice{given["size"].cast<std::size_t>(), given["temperature"].cast<double>()};
  return options;
}

ReadOptions reading_from(const py::dict& given) {
  ReadOptions reading;
  if (given.contains("table")) reading.tables = given["table"].cast<std::string>();
  if (given.contains("separator")) reading.separator = given["separator"].cast<char>();
  if (given.contains("decimal")) reading.decimal = given["decimal"].cast<char>();
  if (given.contains("header")) reading.header = given["header"].cast<bool>();
  if (given.contains("time_axis")) reading.time_axis = given["time_axis"].cast<std::size_t>();
  return reading;
}

struct Findings {
  std::vector<Finding> all;
  double level;

  [[nodiscard]] py::list rows() const {
    py::list rows;
    for (const Finding& finding : all) {
      if (finding.role != ColumnRole::quantity) continue;
      py::dict row = answer_fields(finding.answer);
      row["column"] = text_for_python(finding.column);
      row["observable"] = finding.observable;
      row["estimator"] = finding.estimator;
      row["n"] = finding.n;
      rows.append(row);
    }
    return rows;
  }

  [[nodiscard]] std::string text() const {
    // Without a quantity, there is only a sentence.
    const std::string table = findings_text(all, "table", level);
    return rows().empty() ? worded_for_python(table) : table;
  }
};

/// Draws the figures and writes the page, if those are asked for.
Findings presented(Analysis analysis, const std::string& title, const AnalyzeOptions& options,
                   Monitor& monitor) {
  for (std::string& note : analysis.notes) note = worded_for_python(note);
  for (Finding& finding : analysis.findings) {
    finding.answer.reason = worded_for_python(finding.answer.reason);
    for (std::string& sentence : finding.answer.warnings) sentence = worded_for_python(sentence);
  }
  present(analysis, title, options, monitor);
  return {std::move(analysis.findings), options.level};
}

/// Each run is its name, its columns and its warnings. A column is its name, its values and any labels.
using ArrayRuns =
    std::vector<std::tuple<std::string, std::vector<std::tuple<std::string, py::buffer, Strings>>, Strings>>;

Findings of_arrays(const ArrayRuns& arrays, const py::dict& given, Watch& watch) {
  const AnalyzeOptions options = options_from(given);
  std::vector<py::buffer_info> held;
  std::vector<DataRun> runs;
  for (const auto& [name, columns, warnings] : arrays) {
    DataRun& run = runs.emplace_back(DataRun{name, {}, warnings});
    for (const auto& [column, array, labels] : columns)
      run.columns.push_back({.name = column,
                             .values = doubles_of(held.emplace_back(array.request())),
                             .role = labels.empty() ? ColumnRole::unknown : ColumnRole::text,
                             .labels = labels});
  }
  const Unlocked unlocked;
  Monitor monitor(watch.observer());
  return presented(analyze_in_memory(runs, options, shared_catalogue(), monitor), "Error bars", options,
                   monitor);
}

Findings of_files(const Strings& files, const py::dict& given, Watch& watch) {
  const AnalyzeOptions options = options_from(given);
  const ReadOptions reading = reading_from(given);
  const DataFiles data{files, given.contains("ensembles") ? given["ensembles"].cast<Strings>() : Strings(),
                       given.contains("files_are_steps")};
  const Unlocked unlocked;
  Monitor monitor(watch.observer());
  return presented(analyze_files(data, reading, options, shared_catalogue(), monitor), joined(files, ", "),
                   options, monitor);
}

py::object tables_of(const std::string& file, const py::dict& given, Watch& watch) {
  ReadOptions reading = reading_from(given);
  reading.chain = options_from(given).chain;
  std::string text;
  {
    const Unlocked unlocked;
    Monitor monitor(watch.observer());
    text = tables_text(file, reading, monitor);
  }
  return text_for_python(text);
}

}  // namespace

const Catalogue& shared_catalogue() {
  static const Catalogue catalogue = standard_catalogue();
  return catalogue;
}

py::dict answer_fields(const Estimate& answer) {
  const Interval interval = answer.intervals.empty() ? Interval{} : answer.intervals.front();
  py::list warnings;
  for (const std::string& sentence : sentences_of(answer))
    warnings.append(text_for_python(worded_for_python(sentence)));
  py::dict fields;
  fields["status"] = to_string(answer.status);
  fields["estimate"] = answer.value;
  fields["std_error"] = answer.std_error;
  fields["low"] = interval.low;
  fields["high"] = interval.high;
  fields["warnings"] = warnings;
  fields["details"] = answer.details;
  return fields;
}

void bind_analysis(py::module_& module) {
  py::class_<Findings>(module, "Findings")
      .def("rows", &Findings::rows)
      .def("text", [](const Findings& findings) { return text_for_python(findings.text()); });
  module.def("with_error", with_error);
  module.def("analyze_arrays", of_arrays);
  module.def("analyze_files", of_files);
  module.def("tables", tables_of);
}

}  // namespace calibar::python
