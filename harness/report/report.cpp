#include "calibar/harness/report/report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "calibar/harness/check/expectations.hpp"
#include "calibar/harness/report/page.hpp"
#include "calibar/harness/report/sections.hpp"
#include "calibar/harness/results/folder.hpp"

namespace calibar {
namespace {

Html figures_section(const Path& folder, const std::vector<Figure>& figures) {
  if (figures.empty())
    return tag("p", "None were drawn. The command calibar report, on this folder, adds them.");
  Html html;
  for (const Figure& figure : figures) html += figure_html(figure, folder);
  return html;
}

/// The lines that repeat a cell of a study with Python functions, which the command cannot call.
Html python_lines(const Cell& cell, bool has_pickle) {
  const auto quoted = [](const std::string& text) {
    return '"' + replaced(replaced(text, "\\", "\\\\"), "\"", "\\\"") + '"';
  };
  Html lines;
  for (const std::string& line :
       {std::string("import calibar"),
        fmt::format(R"(again = calibar.run("resolved.toml", {}, out="again"))",
                    has_pickle ? "functions=" + quoted(kFunctionsFile)
                               : "estimators=estimators, generators=generators, analyses=analyses"),
        fmt::format("print(again.replay(0, generator={}, n={}, repeats={}, estimator={}, observable={}))",
                    quoted(cell.generator), cell.n, cell.repeats, quoted(cell.estimator),
                    quoted(cell.observable))})
    lines += Html(line) + Html::verbatim("\n");
  return tag("pre", lines) +
         tag("p",
             has_pickle
                 ? "Any module that a function imports while it runs must be at hand too. functions.pickle, "
                   "in the same folder, holds the study's Python functions, and needs the same version of "
                   "Python. Loading it runs code, so take it only from someone whom you trust."
                 : "The study's Python functions could not be saved. So first make those three dictionaries, "
                   "with each function under the name that the study has as its type.");
}

Html reproduction_section(const Result& result, const Path& folder) {
  Manifest manifest = read_manifest(folder);
  const Machine& machine = manifest.machine;
  Html study;
  std::istringstream lines(result.study.toml);
  for (std::string line; std::getline(lines, line);) study += Html(line) + Html::verbatim("\n");
  return tag("p", fmt::format("calibar {} ran this with seed {}, in {} on {} of {}.", manifest.program,
                              manifest.seed, duration_text(manifest.timings["wall_seconds"]),
                              counted(machine.threads * machine.ranks, "thread"), machine.processor)) +
         tag("p",
             "The study below is resolved.toml in the result's folder. Put it beside any file that it names. "
             "These lines then give the same summary.csv, on any number of cores, and show one trial.") +
         (has_python_functions(manifest)
              ? python_lines(result.scores.front().cell, exists(folder / kFunctionsFile))
              : tag("pre", Html("calibar run resolved.toml --out again") + Html::verbatim("\n") +
                               Html(replay_command_line("again", result.scores.front().cell)))) +
         tag("details", tag("summary", "The study") + tag("pre", study));
}

}  // namespace

std::string percent_text(double share) { return fmt::format("{:.4g}%", 100 * share); }

std::string fixed_text(double value, int decimals) {
  return std::isfinite(value) ? fmt::format("{:.{}f}", value, decimals) : "–";
}

void write_report(const Result& result, const Path& folder, const std::vector<Figure>& figures) {
  const Leaderboard leaderboard = leaderboard_of(result.scores, result.differences);
  Page page;
  if (!std::ranges::all_of(result.equilibrium, &EquilibriumTest::passed))
    page.add("caution", "Caution", tag("p", tag("b", equilibrium_text(result))));
  // What the study asks for comes first: its own figures, and its claims.
  const bool own_figures = !result.study.figures.empty() && !figures.empty();
  if (own_figures) page.add("figures", "Figures", figures_section(folder, figures));
  if (!result.verdicts.empty()) page.add("claims", "Claims", claims_section(result));
  page.add("verdict", "Verdict", verdict_section(result, leaderboard));
  if (!own_figures) page.add("figures", "Figures", figures_section(folder, figures));
  page.add("heat-map", "Coverage heat map", heat_map_section(leaderboard));
  page.add("zip-plot", "Zip plot", zip_plot_section(result));
  page.add("scores", "Scores", scores_section(result));
  page.add("differences", "Paired differences", differences_section(result));
  page.add("costs", "Cost", costs_section(result));
  page.add("warnings", "Warnings", warnings_section(result));
  page.add("failures", "Failures", failures_section(result));
  page.add("reproduce", "Reproduce", reproduction_section(result, folder));
  write_output(folder / "report.html", page_kind(), page.text(result.study.name, result.study.description));
}

}  // namespace calibar
