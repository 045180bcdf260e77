#include "calibar/harness/report/report.hpp"

#include <fmt/core.h>

#include <cmath>
#include <sstream>

#include "calibar/harness/report/sections.hpp"
#include "calibar/harness/results/folder.hpp"
#include "report_assets.hpp"

namespace calibar {
namespace {

/// An SVG in an image can run no script, and its ids cannot clash with another's.
std::string data_address(std::string_view svg) {
  std::string address = "data:image/svg+xml,";
  for (const unsigned char c : svg) {
    if (c == '\n' || c == '\t') {
      address += ' ';
    } else {
      address += c < ' ' || c > '~' || c == '%' || c == '#' || c == '<' || c == '>' || c == '"' || c == '\''
                     ? fmt::format("%{:02X}", c)
                     : std::string(1, static_cast<char>(c));
    }
  }
  return address;
}

Html figures_section(const Path& folder, const std::vector<Figure>& figures) {
  if (figures.empty())
    return tag("p", "None were drawn. The command calibar report, on this folder, adds them.");
  Html html;
  for (const Figure& figure : figures) {
    // A panel is legible from 300 pixels on, and coarse beyond 520.
    const std::size_t columns = std::min(figure.columns, figure.panels.size());
    const Html image = Html::start_tag(
        "img", {{"alt", figure.title.empty() ? figure.name : figure.title},
                {"style", fmt::format("min-width:{}px;max-width:{}px", 300 * columns, 520 * columns)},
                {"src", data_address(read_file(folder / (figure.name + ".svg")))}});
    html += tag("figure",
                tag("div", image, {{"class", "scroll"}, {"tabindex", "0"}}) + tag("figcaption", figure.name));
  }
  return html;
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
             "The "
             "first command then gives the same summary.csv, on any number of threads, and the second shows "
             "one trial.") +
         tag("pre", Html("calibar run resolved.toml --out again") + Html::verbatim("\n") +
                        Html(replay_command_line("again", result.scores.front().cell))) +
         tag("details", tag("summary", "The study") + tag("pre", study));
}

}  // namespace

std::string percent_text(double share) { return fmt::format("{:.4g}%", 100 * share); }

std::string points_text(double error) {
  return fmt::format("{}{:.1f}", error < 0 ? "−" : "+", 100 * std::abs(error));
}

std::string fixed_text(double value, int decimals) {
  return std::isfinite(value) ? fmt::format("{:.{}f}", value, decimals) : "–";
}

void write_report(const Result& result, const Path& folder, const std::vector<Figure>& figures) {
  const Leaderboard leaderboard = leaderboard_of(result.scores);
  Html links;
  Html sections;
  const auto add = [&](const std::string& id, const std::string& heading, const Html& content) {
    links += tag("a", heading, {{"href", "#" + id}});
    sections += tag("section", tag("h2", heading) + content, {{"id", id}});
  };
  add("verdict", "Verdict", verdict_section(result, leaderboard));
  add("figures", "Figures", figures_section(folder, figures));
  add("heat-map", "Coverage heat map", heat_map_section(leaderboard));
  add("zip-plot", "Zip plot", zip_plot_section(result));
  add("scores", "Scores", scores_section(result));
  add("warnings", "Warnings", warnings_section(result));
  add("failures", "Failures", failures_section(result));
  add("reproduce", "Reproduce", reproduction_section(result, folder));
  const Html head =
      Html::start_tag("meta", {{"charset", "utf-8"}}) +
      Html::start_tag("meta", {{"name", "viewport"}, {"content", "width=device-width, initial-scale=1"}}) +
      Html::start_tag(
          "meta",
          {{"http-equiv", "Content-Security-Policy"},
           {"content",
            "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"}}) +
      tag("title", result.study.name + " – calibar") + tag("style", Html::verbatim(kReportStyle));
  const Html body =
      tag("header", tag("h1", result.study.name) + tag("p", result.study.description) + tag("nav", links)) +
      tag("main", sections) + tag("script", Html::verbatim(kReportScript));
  write_file(folder / "report.html",
             "<!DOCTYPE html>\n" +
                 tag("html", tag("head", head) + tag("body", body), {{"lang", "en"}}).markup() + "\n");
}

}  // namespace calibar
