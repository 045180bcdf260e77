// calibar analyze.
#include <fmt/core.h>

#include "calibar/harness/cli/commands.hpp"
#include "calibar/harness/plot/gnuplot.hpp"
#include "calibar/harness/system/console.hpp"
#include "calibar/harness/system/parallel.hpp"

namespace calibar {

int analyze_command(const AnalyzeArguments& arguments, const Catalogue& catalogue) {
  if (!arguments.plot.empty()) {
    require_gnuplot("leave out --plot");
    make_folder(arguments.plot);
  }
  const Analysis analysis = analyze(arguments, catalogue);
  print(findings_text(analysis.findings, arguments.format, arguments.level));
  in_parallel(analysis.figures.size(), true,
              [&](std::size_t i) { draw(analysis.figures[i], arguments.plot, [] {}); });
  if (!arguments.plot.empty())
    note(fmt::format("drew {} in {}, as .png, .svg and .pdf", counted(analysis.figures.size(), "figure"),
                     arguments.plot));
  return 0;
}

}  // namespace calibar
