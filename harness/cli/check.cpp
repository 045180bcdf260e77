// calibar check: run a study, and judge it by its expectations and against a baseline.
#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "calibar/harness/check/baseline.hpp"
#include "calibar/harness/check/junit.hpp"
#include "calibar/harness/cli/steps.hpp"
#include "calibar/harness/grid/budget.hpp"
#include "calibar/harness/report/report.hpp"
#include "calibar/harness/system/console.hpp"

namespace calibar {
namespace {

constexpr std::size_t kMostShown = 20;

std::string replay_line(const CheckArguments& arguments, const Cell& cell) {
  return replay_command_line(
      shell_word(arguments.study) + (arguments.seed ? fmt::format(" --seed {}", *arguments.seed) : ""), cell);
}

std::string movement(const Comparison& c) {
  return fmt::format("{} {:.5g} -> {:.5g}, error {:.2g} ({:.1f} sigma)", c.score, c.before.value,
                     c.after.value, c.error, c.sigmas);
}

void report_baseline(const BaselineReport& report, const CheckArguments& arguments,
                     std::vector<TestCase>& cases) {
  std::map<Cell, Strings> movements;
  std::vector<Cell> moved;
  for (const Comparison& comparison : report.comparisons) {
    Strings& of_cell = movements[comparison.cell];
    if (comparison.moved && of_cell.empty()) moved.push_back(comparison.cell);
    if (comparison.moved) of_cell.push_back(movement(comparison));
  }
  std::string text =
      fmt::format("Against {}: {} compared in {} at {:.2f} sigma; {} moved, {} missing, {} new.\n",
                  printable(arguments.baseline), counted(movements.size(), "cell"),
                  counted(report.comparisons.size(), "test"), report.threshold, moved.size(),
                  report.missing.size(), report.new_cells);
  for (const Cell& cell : std::span(moved).first(std::min(moved.size(), kMostShown))) {
    text += fmt::format("\nMOVED    {}\n         {}\n         {}\n", printable(cell.text()),
                        joined(movements[cell], "\n         "), printable(replay_line(arguments, cell)));
  }
  for (const Cell& cell : std::span(report.missing).first(std::min(report.missing.size(), kMostShown)))
    text += fmt::format("MISSING  {}\n", printable(cell.text()));
  if (std::max(moved.size(), report.missing.size()) > kMostShown)
    text += fmt::format("\nOnly the first {} are shown; --junit lists all.\n", kMostShown);
  print(text + "\n" + sensitivity_text(report) + "\n");
  for (const auto& [cell, lines] : movements)
    cases.push_back({"baseline", cell.text(),
                     lines.empty() ? "" : joined(lines, "; ") + "; " + replay_line(arguments, cell)});
  for (const Cell& cell : report.missing)
    cases.push_back({"baseline", cell.text(), "the cell is missing from the new run"});
}

void report_verdicts(const std::vector<Verdict>& verdicts, const CheckArguments& arguments,
                     std::vector<TestCase>& cases) {
  for (const Verdict& verdict : verdicts) {
    const bool fails = verdict.outcome == Outcome::fails;
    cases.push_back({"expect", verdict.claim,
                     fails ? evidence(verdict) + "; " + replay_line(arguments, verdict.worst) : "",
                     verdict.outcome == Outcome::untested});
    if (fails) print(printable(replay_line(arguments, verdict.worst)) + "\n");
  }
}

std::vector<Score> scores_in(const Path& out, const Plan& plan, const WorkOptions& options,
                             Cluster& cluster) {
  ResultFolder folder(out, plan);
  Store store(out, Store::Mode::resume);
  // A library behind an external estimator may have changed, so its answers are always asked for again.
  store.discard(stored_opaque_keys(plan, store, jobs_of(plan, {})));
  compute(plan, folder, store, {}, options, cluster);
  return write_tables(plan, folder, store, options.threads);
}

std::vector<Score> current_scores(const Path& out, const Plan& plan, const WorkOptions& options,
                                  Cluster& cluster) {
  if (!out.empty()) {
    std::vector<Score> scores = scores_in(out, plan, options, cluster);
    write_report(Result(out), {});
    return scores;
  }
  try {
    return scores_in(TemporaryFolder().path(), plan, options, cluster);
  } catch (const Interrupted&) {
    throw Error("stopped; with --out, a check keeps its finished jobs");
  }
}

}  // namespace

int check_command(const CheckArguments& arguments, const Catalogue& catalogue) {
  const WorkOptions options = work_options(arguments);
  Cluster cluster;
  const StopOnSignal signals;
  if (!cluster.leads()) {
    cluster.follow(catalogue, options);
    return 0;
  }
  // An error must not leave an earlier check's passes for CI to show.
  if (!arguments.junit.empty())
    write_file(arguments.junit,
               junit_xml(arguments.study, {{"check", "finished", "the check did not finish"}}));
  const Plan plan = checked_plan(arguments, catalogue);
  check_memory(plan, options.threads);
  const bool has_expectations = !plan.study.expectations.empty();
  const bool has_baseline = !arguments.baseline.empty();
  if (!has_expectations && !has_baseline)
    throw Error(plan.study.place,
                "there is nothing to check; add an [[expect]] to the study, or pass --baseline");
  const std::vector<Score> baseline = has_baseline ? read_summary(arguments.baseline) : std::vector<Score>();
  if (std::error_code none; has_baseline &&
                            equivalent(Path(arguments.out) / "summary.csv", arguments.baseline, none) &&
                            !arguments.out.empty()) {
    throw Error("--out would overwrite the baseline; choose another folder");
  }
  for (const PlannedEstimator& estimator : plan.estimators) estimator.prepare();
  const std::vector<Score> scores = current_scores(arguments.out, plan, options, cluster);

  const double false_alarm = arguments.false_alarm / (has_expectations && has_baseline ? 2 : 1);
  const std::vector<Verdict> verdicts = judge(plan.study, scores, false_alarm);
  std::vector<TestCase> cases;
  if (has_expectations) print(verdicts_text(verdicts));
  report_verdicts(verdicts, arguments, cases);
  if (std::ranges::count(verdicts, Outcome::undecided, &Verdict::outcome) > 0)
    print("An undecided claim is out of bounds by less than Monte Carlo error allows, and passes.\n");
  if (has_expectations) print("\n");
  if (has_baseline) report_baseline(compare(baseline, scores, false_alarm), arguments, cases);
  const std::size_t skipped = std::ranges::count(cases, true, &TestCase::skipped);
  if (skipped == cases.size())
    throw Error(plan.study.place, "no [[expect]] picks any cell of the study, so nothing was checked");
  if (!arguments.junit.empty()) write_file(arguments.junit, junit_xml(plan.study.name, cases));
  const std::size_t failures =
      std::ranges::count_if(cases, [](const TestCase& test) { return !test.failure.empty(); });
  print(fmt::format("check: {} passed, {} failed{}\n", cases.size() - failures - skipped, failures,
                    skipped > 0 ? fmt::format(", {} skipped", skipped) : ""));
  return failures > 0 ? 1 : 0;
}

}  // namespace calibar
