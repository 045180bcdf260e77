// calibar analyze.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "calibar/harness/cli/commands.hpp"
#include "calibar/harness/cli/console.hpp"

namespace calibar {

namespace {

void list_tables(const AnalyzeArguments& arguments) {
  ReadOptions reading = arguments.reading;
  reading.chain = arguments.chain;
  Monitor monitor(console_observer());
  for (const std::string& file : arguments.files)
    print((arguments.files.size() > 1 ? printable(file) + "\n" : "") + tables_text(file, reading, monitor));
}

/// Returns the exit status.
int report_gaps(const std::vector<Finding>& findings) {
  constexpr std::size_t kMostShown = 5;
  Strings gaps;
  for (const Finding& finding : findings) {
    if (!finding.stopped_by_gap || gaps.size() == kMostShown || contains(gaps, finding.answer.reason))
      continue;
    note("error: " + gaps.emplace_back(finding.answer.reason));
  }
  return gaps.empty() ? 0 : 2;
}

}  // namespace

int analyze_command(const AnalyzeArguments& arguments, const Catalogue& catalogue) {
  if (arguments.list) {
    list_tables(arguments);
    return 0;
  }
  if (arguments.size.has_value() == std::isnan(arguments.temperature))
    throw Error("--size and --temperature go together");
  if (arguments.require_enough && !arguments.target_error)
    throw Error("--require-enough goes with --target-error");
  AnalyzeOptions options = static_cast<const AnalyzeOptions&>(arguments);
  if (arguments.size) options.lattice = Lattice{*arguments.size, arguments.temperature};
  Monitor monitor(console_observer());
  const Analysis analysis = analyze_files(arguments.files, arguments.reading, options, catalogue, monitor);
  print(findings_text(analysis.findings, arguments.format, options.level));
  present(analysis, joined(arguments.files, ", "), options, monitor);
  if (!options.report.empty()) note("wrote the page " + options.report.string());
  if (!options.plot.empty())
    note(fmt::format("drew {} in {}, as .png, .svg and .pdf", counted(analysis.figures.size(), "figure"),
                     options.plot.string()));
  // A log often has a constant volume or temperature, which no longer run would change. A column that was
  // asked for may be stuck.
  const bool constants_count =
      !options.columns.empty() ||
      std::ranges::none_of(analysis.findings, [](const Finding& finding) { return finding.answer.ok(); });
  const auto lacks = [&](const Finding& finding) {
    return finding.answer.enough == false && (constants_count || finding.answer.status != Status::constant);
  };
  return std::max(report_gaps(analysis.findings),
                  arguments.require_enough && std::ranges::any_of(analysis.findings, lacks) ? 1 : 0);
}

}  // namespace calibar
