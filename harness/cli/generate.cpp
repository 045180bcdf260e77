// calibar generate: a generator's series, written to a file.
#include <fmt/format.h>

#include "calibar/harness/cli/commands.hpp"
#include "calibar/harness/cli/console.hpp"
#include "calibar/harness/files/write_columns.hpp"

namespace calibar {

int generate_command(const GenerateArguments& arguments, const Catalogue& catalogue) {
  check_columns_file_name(arguments.out);
  static_cast<void>(AtomicFile(arguments.out));  // an unwritable place is found before the work
  Monitor monitor(console_observer());
  const GeneratedSeries series = generate_series(arguments, catalogue, monitor);
  Strings names;
  for (std::size_t run = 0; run < arguments.runs; ++run) names.push_back(fmt::format("run{}", run));
  write_columns(arguments.out, names, series.runs);
  note(fmt::format("wrote {} of {}, of length {}, to {}", counted(arguments.runs, "run"), series.channel,
                   arguments.length, arguments.out));
  return 0;
}

}  // namespace calibar
