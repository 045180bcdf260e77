// calibar analyze.
#include <fmt/format.h>

#include <cmath>

#include "calibar/harness/cli/commands.hpp"
#include "calibar/harness/cli/console.hpp"
#include "calibar/harness/plot/gnuplot.hpp"

namespace calibar {

int analyze_command(const AnalyzeArguments& arguments, const Catalogue& catalogue) {
  if (arguments.size.has_value() == std::isnan(arguments.temperature))
    throw Error("--size and --temperature go together");
  AnalyzeOptions options = static_cast<const AnalyzeOptions&>(arguments);
  if (arguments.size) options.lattice = Lattice{*arguments.size, arguments.temperature};
  Monitor monitor(console_observer());
  const Analysis analysis = analyze_files(arguments.files, arguments.reading, options, catalogue, monitor);
  print(findings_text(analysis.findings, arguments.format, options.level));
  draw_all(analysis.figures, options.plot, monitor.stopper());
  if (!options.plot.empty())
    note(fmt::format("drew {} in {}, as .png, .svg and .pdf", counted(analysis.figures.size(), "figure"),
                     options.plot.string()));
  return 0;
}

}  // namespace calibar
