#include "calibar/harness/python/results.hpp"

#include <set>

#include "calibar/harness/api/replay.hpp"
#include "calibar/harness/plot/figures.hpp"
#include "calibar/harness/python/functions.hpp"
#include "calibar/harness/report/paper_table.hpp"
#include "calibar/harness/results/columns.hpp"
#include "calibar/harness/results/selection.hpp"
#include "calibar/harness/score/trial_table.hpp"
#include "calibar/harness/specs/spec.hpp"

namespace calibar::python {
namespace {

/// The names of the columns that hold text, in any table of a study or of a challenge.
std::set<std::string> text_columns() {
  // The leaderboard, the verdicts and a challenge have no typed list of their columns.
  std::set<std::string> names = {"span_unit", "worst_generator", "shown_closely", "worst_trials", "claim",
                                 "condition", "worst_cell",      "evidence",      "extreme"};
  const auto add_columns = [&]<typename Row>(const char* /*file*/, const std::vector<Row>& /*rows*/) {
    Row row;
    for_each_column(row, [&]<typename Field>(const std::string& name, const Field& /*field*/) {
      if (!std::is_arithmetic_v<Field> && !std::is_same_v<Field, SixDigits>) names.insert(name);
    });
  };
  const StudyResults none;
  for_each_table(none, add_columns);
  add_columns("costs.csv", none.costs);
  return names;
}

/// A dictionary of columns for each cell and level. A column is one value for all trials, a list of texts, or
/// the bytes of an array.
py::list trials_of(const HeldResult& held, const std::string& keys) {
  py::list cells;
  Monitor silent;
  const auto keep = [&](const TrialRows& rows) {
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    py::dict columns;
    Cell cell = rows.cell;
    for_each_column(cell, [&](const char* name, const auto& value) { columns[name] = value; });
    columns["status"] = rows.status;
    columns["reason"] = rows.reason;
    for (const std::string& name : kTrialColumns)
      columns[name.c_str()] = py::none();  // This fixes their order.
    for (const auto& [name, column] : rows.numbers) columns[name.c_str()] = bytes_for_numpy(column);
    cells.append(columns);
  };
  for_each_cell_of_trials(held.result,
                          some_selected(held.result.scores, Settings(parse_spec(keys), with_selection({}))),
                          shared_catalogue(), silent, keep);
  return cells;
}

/// The fields of calibar.Trial, for each observable.
py::list replayed(const HeldResult& held, std::size_t trial, const std::string& generator,
                  std::optional<std::size_t> n, std::optional<std::size_t> repeats,
                  const std::string& estimator, const std::string& observable) {
  Monitor silent;
  const Catalogue catalogue = catalogue_with(held.calls);
  const Plan plan = make_plan(held.result.study, catalogue);
  const Replay found = replay(plan, held.result.index,
                              {"", {}, generator, estimator, observable, n, repeats, trial, ""}, silent);
  py::dict series;
  for (std::size_t i = 0; i < found.channels.size(); ++i)
    series[found.channels[i].c_str()] = bytes_for_numpy(found.series[i]);
  py::list answers;
  for (const Replay::Answer& answer : found.answers) {
    const Estimate& own = answer.estimate;
    py::list intervals;
    for (const auto [low, high] : own.intervals) intervals.append(py::make_tuple(low, high));
    answers.append(py::make_tuple(found.generator, found.n, found.runs.size(), found.estimator,
                                  answer.observable, trial, series, answer.truth.value_or(kNoValue),
                                  to_string(own.status), own.reason, own.value, own.std_error, intervals,
                                  own.details, own.warnings));
  }
  return answers;
}

}  // namespace

void bind_results(py::module_& module) {
  module.attr("text_columns") = text_columns();
  py::class_<HeldResult>(module, "HeldResult")
      .def("trials", trials_of)
      .def("replay", replayed)
      .def("table", [](const HeldResult& held,
                       const std::string& keys) { return paper_table(held.result, parse_spec(keys)); })
      .def("figure", [](const HeldResult& held, const std::string& keys) {
        return figure_of_scores(held.result, parse_spec(keys));
      });
}

}  // namespace calibar::python
