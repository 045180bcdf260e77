// calibar analyze.
#include "calibar/harness/cli/commands.hpp"
#include "calibar/harness/support/console.hpp"

namespace calibar {

int analyze_command(const AnalyzeArguments& arguments, const Catalogue& catalogue) {
  print(findings_text(analyze(arguments, catalogue), arguments.format, arguments.level));
  return 0;
}

}  // namespace calibar
