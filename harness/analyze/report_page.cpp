// Draws the figures of the findings, and writes their single page.
#include <fmt/format.h>

#include <algorithm>
#include <span>

#include "calibar/harness/analyze/findings.hpp"
#include "calibar/harness/base/layout.hpp"
#include "calibar/harness/plot/gnuplot.hpp"
#include "calibar/harness/report/page.hpp"

namespace calibar {
namespace {

Html overview_of(const Findings& found, double level) {
  const auto [rows, footnotes] = findings_table(found.findings, level);
  Html body;
  for (const Strings& row : std::span(rows).subspan(1)) body += table_row("td", row);
  Html html = scrolling_table("sortable", rows.front(), body);
  for (std::size_t i = 0; i < footnotes.size(); ++i)
    html += tag("p", fmt::format("[{}] {}", i + 1, footnotes[i]));
  for (const std::string& note : found.notes) html += tag("p", note, {{"class", "key"}});
  return html;
}

/// The verdict is that of the first estimator, which is `recommended` unless another was asked for.
Html verdict_on(const Finding& finding) {
  const Estimate& answer = finding.answer;
  const bool sound = answer.ok() && answer.warnings.empty() && answer.enough != false;
  const std::string verdict = !answer.ok() ? "no error bar" : sound ? "no warning" : "take care";
  Html html = tag("p",
                  tag("span", verdict,
                      {{"class", std::string("outcome ") + (!answer.ok() ? "fails"
                                                            : sound      ? "holds"
                                                                         : "undecided")}}) +
                      " " + with_error(answer.value, answer.std_error) +
                      fmt::format(", by {} from {}.", finding.estimator, counted(finding.n, "measurement")),
                  {{"class", "quote"}});
  if (answer.enough == false && answer.length_needed)
    html +=
        tag("p", fmt::format("The target for the error is not met yet. It needs about {:.0f} measurements.",
                             *answer.length_needed));
  for (const std::string& sentence : sentences_of(answer)) html += tag("p", sentence);
  return html;
}

}  // namespace

void present(const Findings& found, const std::string& title, const AnalyzeOptions& options,
             Monitor& monitor) {
  std::optional<TemporaryFolder> scratch;
  const Path folder =
      options.plot.empty() && !options.report.empty() ? scratch.emplace().path() : options.plot;
  draw_all(found.figures, folder, monitor.stopper());
  if (options.report.empty()) return;
  Page page;
  page.add("overview", "Overview", overview_of(found, options.level));
  const std::vector<Finding>& findings = found.findings;
  for (std::size_t i = 0; i < findings.size(); ++i) {
    const Finding& finding = findings[i];
    Html figures;
    std::string figure_title;
    for (std::size_t figure = 0; figure < found.figures.size(); ++figure) {
      if (found.findings_of_figures[figure] != i) continue;
      figures += figure_html(found.figures[figure], folder);
      figure_title = found.figures[figure].title;
    }
    const bool drawn = std::ranges::count(found.findings_of_figures, i) > 0;
    const bool repeats =
        i > 0 && finding.column == findings[i - 1].column && finding.observable == findings[i - 1].observable;
    // The overview has the values of a curve, and here is only its figure.
    if (finding.answer.details.contains("index")) {
      if (drawn) page.add(fmt::format("finding-{}", i + 1), figure_title, figures);
      continue;
    }
    if (finding.role != ColumnRole::quantity || (repeats && !drawn)) continue;
    page.add(fmt::format("finding-{}", i + 1), finding.observable + " of " + finding.column,
             verdict_on(finding) + figures);
  }
  write_output(
      options.report, page_kind(),
      page.text(title, "Error bars by calibar. Brackets hold the standard error of the last digits."));
}

}  // namespace calibar
