// calibar.run, score, assert_covers, challenge and generate.
#include <algorithm>

#include "calibar/harness/adapters/protocol.hpp"
#include "calibar/harness/api/generate.hpp"
#include "calibar/harness/api/pipeline.hpp"
#include "calibar/harness/base/text.hpp"
#include "calibar/harness/challenge/presentation.hpp"
#include "calibar/harness/check/baseline.hpp"
#include "calibar/harness/check/expectations.hpp"
#include "calibar/harness/grid/orders.hpp"
#include "calibar/harness/python/results.hpp"
#include "calibar/harness/python/workers.hpp"
#include "calibar/harness/report/digest.hpp"
#include "calibar/harness/results/leaderboard.hpp"
#include "calibar/harness/results/tables.hpp"
#include "calibar/harness/run.hpp"
#include "calibar/harness/specs/spec.hpp"
#include "calibar/harness/system/parallel.hpp"

namespace calibar::python {
namespace {

/// What a failed check has found, one sentence for each thing.
Strings complaints_of(const CheckResults& checked, bool strict) {
  Strings complaints;
  for (const Verdict& verdict : checked.results.verdicts) {
    if (!verdict.passes(strict))
      complaints.push_back(verdict_word(verdict) + ": " + verdict.claim + ". " + evidence(verdict));
  }
  if (!checked.baseline) return complaints;
  for (const Comparison& one : checked.baseline->comparisons) {
    if (one.moved) complaints.push_back(one.cell.text() + ": " + movement(one));
  }
  for (const Cell& cell : checked.baseline->missing)
    complaints.push_back(cell.text() + " is in the baseline, and not in this study");
  return complaints;
}

/// Returns the result, the text of each table and of the verdict, what a check has to complain of, and the
/// types that the study names. There is a check if `false_alarm` is given.
py::tuple run_with_functions(const py::dict& given, Watch& watch) {
  const auto text = [&](const char* name) { return given[name].cast<std::string>(); };
  const auto turns = std::make_shared<Turns>();
  const Catalogue catalogue = catalogue_with(given["calls"], turns);
  const StudyInput study{.file = text("file"),
                         .text = given["text"].cast<std::optional<std::string>>(),
                         .seed = given["seed"].cast<std::optional<std::uint64_t>>(),
                         .generators = given["generator"].cast<Strings>(),
                         .added_estimators = given["add_estimator"].cast<Strings>(),
                         .set = given["set"].cast<Strings>()};
  const RunOptions options{text("out"),
                           given["threads"].cast<std::size_t>(),
                           text("cache"),
                           given["fresh"].cast<bool>(),
                           given["figures"].cast<bool>(),
                           given["trust_records"].cast<bool>()};
  const std::string baseline = text("baseline"), functions = text("functions");
  const bool strict = given["strict"].cast<bool>();
  const auto false_alarm = given["false_alarm"].cast<std::optional<double>>();
  Workers workers(given["workers"], *turns, given["has_functions"].cast<bool>());
  HeldResult held{{}, given["calls"]};
  Result& result = held.result;
  Strings complaints;
  std::map<std::string, std::string> tables;
  {
    const Unlocked unlocked;
    Monitor monitor(watch.observer());
    Plan plan = checked_plan(study, catalogue, monitor);
    plan.study.functions = functions;
    if (false_alarm) {
      CheckResults checked;
      std::tie(checked, result) =
          check_plan(std::move(plan),
                     {options, baseline.empty() ? std::vector<Score>() : read_baseline(baseline, options.out),
                      *false_alarm},
                     workers, monitor);
      result.verdicts = checked.results.verdicts;
      complaints = complaints_of(checked, strict);
      for (const std::string& note : checked.baseline ? checked.baseline->notes : Strings())
        monitor.note(note);
    } else {
      result = run_plan(std::move(plan), options, {}, {}, workers, monitor).value();
      if (!options.out.empty()) present(result, options.out, options.figures, monitor);
    }
    if (!result.folder.empty()) result.folder = absolute(result.folder);
    tables = table_texts(result);
    tables["verdicts.csv"] = verdicts_csv(result.verdicts);
    tables["costs.csv"] = costs_csv(result.costs);
    tables["leaderboard.csv"] = leaderboard_csv(leaderboard_of(result.scores, result.differences));
    const Digest words = digest(result);
    tables["verdict"] = words.details + "\n" + words.findings;
  }
  Strings types;
  for (const auto* specs : {&result.study.generators, &result.study.estimators, &result.study.analyses})
    std::ranges::transform(*specs, std::back_inserter(types), &Spec::type);
  return py::make_tuple(std::move(held), tables, complaints, types);
}

/// What does the jobs in an executor's process.
class Worker {
 public:
  Worker(py::dict calls, const std::string& cache, bool fresh, bool trust_records)
      : calls_(std::move(calls)), worker_(catalogue_with(calls_), {1, cache, fresh, trust_records}) {}

  py::bytes carry_out(const std::string& order) {
    std::string reply;
    {
      const Unlocked unlocked;
      Monitor monitor({.cancelled = [] { return Unlocked::must_stop.load(); }});
      on_this_thread_alone([&] { reply = worker_.carry_out(order, monitor); });
    }
    return reply;
  }

 private:
  py::dict calls_;
  RemoteWorker worker_;
};

/// Returns the text of the table, the lengths of the lowest case and of the highest, and what the command
/// prints.
std::tuple<std::string, double, double, std::string> challenge_with_function(const py::dict& given,
                                                                             Watch& watch) {
  const Catalogue catalogue = catalogue_with(given["calls"]);
  const auto estimator = given["estimator"].cast<std::string>();
  const ChallengeOptions options{given["lengths_in_tau"].cast<std::vector<double>>(),
                                 given["level"].cast<std::optional<double>>().value_or(kOneSigmaLevel),
                                 given["shapes"].cast<Strings>(),
                                 given["views"].cast<Strings>(),
                                 given["max_time"].cast<double>(),
                                 given["seed"].cast<std::uint64_t>(),
                                 given["threads"].cast<std::size_t>(),
                                 given["out"].cast<std::string>(),
                                 given["figures"].cast<bool>()};
  const Unlocked unlocked;
  const ChallengeResults found = challenge(estimator, options, watch.observer(), catalogue);
  return {challenge_csv(found, options.level), found.lowest.length_in_tau, found.highest.length_in_tau,
          found.text};
}

/// A spec such as ar1:phi=0.9, as a table of a study.
py::dict spec_table(const std::string& text) {
  const Spec spec = parse_spec(text);
  py::dict table(py::arg("type") = spec.type);
  for (const auto& [key, setting] : spec.settings)
    table[key.c_str()] = setting.list ? py::cast(setting.values) : py::cast(setting.values.at(0));
  return table;
}

/// The bytes of an array of runs by steps by components, and whether the channel is a vector.
py::tuple generated(const std::string& spec, std::size_t length, std::size_t runs, std::uint64_t seed,
                    const std::string& channel, Watch& watch) {
  GeneratedSeries series;
  {
    const Unlocked unlocked;
    Monitor monitor(watch.observer());
    series = generate_series({spec, length, runs, seed, channel}, shared_catalogue(), monitor);
  }
  const std::size_t width = series.channels.size();
  const py::bytearray bytes(nullptr, sizeof(double) * runs * length * width);
  auto* next = reinterpret_cast<double*>(PyByteArray_AsString(bytes.ptr()));
  for (Run& run : series.runs) {
    for (std::size_t t = 0; t < length; ++t) {
      for (std::size_t i = 0; i < width; ++i) *next++ = run[i][t];
    }
    run.clear();
  }
  return py::make_tuple(bytes, series.is_vector);
}

py::tuple exact_of(const std::string& spec, std::size_t length, const std::string& channel) {
  const ExactMeans exact = exact_means({spec, length, 1, 1, channel}, shared_catalogue());
  return py::make_tuple(exact.means, exact.covariance, exact.is_vector, exact.log_partition_functions);
}

}  // namespace

void bind_studies(py::module_& module) {
  module.def("spec_table", spec_table);
  module.def("run", run_with_functions);
  py::class_<Worker>(module, "Worker")
      .def(py::init<py::dict, std::string, bool, bool>())
      .def("carry_out", &Worker::carry_out);
  module.attr("close_tolerance") = kCloseTolerance;
  module.attr("most_numbers_in_list") = kMostNumbersInList;
  module.attr("estimator_keys") = reserved_estimator_keys();
  bind_results(module);
  module.def("challenge", challenge_with_function);
  module.def("generated", generated);
  module.def("exact", exact_of);
}

}  // namespace calibar::python
