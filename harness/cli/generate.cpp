// calibar generate: a generator's series, written to a file.
#include <fmt/format.h>

#include "calibar/harness/cli/commands.hpp"
#include "calibar/harness/cli/console.hpp"
#include "calibar/harness/files/write_columns.hpp"
#include "calibar/harness/specs/spec.hpp"

namespace calibar {

int generate_command(const GenerateArguments& arguments, const Catalogue& catalogue) {
  check_columns_file(arguments.out, {}, files_named_in(parse_spec(arguments.spec), {}));
  Monitor monitor(console_observer());
  GeneratedSeries series = generate_series(arguments, catalogue, monitor);
  // The runs of a channel stand side by side, and those of a vector one under the other.
  Strings names = series.is_vector ? series.channels : Strings();
  Run columns(names.size());
  if (series.is_vector && arguments.runs > 1) {
    if (arguments.out.ends_with(".npy"))
      throw Error("several runs of a vector need a column that numbers them, so write a .csv file");
    names.emplace_back("chain");
    columns.emplace_back();
  }
  for (std::size_t run = 0; run < arguments.runs; ++run) {
    Run made = std::move(series.runs[run]);
    if (!series.is_vector) {
      names.push_back(fmt::format("run{}", run));
      columns.push_back(std::move(made[0]));
      continue;
    }
    made.resize(columns.size(), std::vector(arguments.length, static_cast<double>(run)));
    for (std::size_t i = 0; i < columns.size(); ++i)
      columns[i].insert(columns[i].end(), made[i].begin(), made[i].end());
  }
  write_columns(arguments.out, names, columns);
  note(fmt::format("wrote {} of {}, of length {}, to {}", counted(arguments.runs, "run"),
                   series.is_vector ? arguments.channel : series.channels[0], arguments.length,
                   arguments.out));
  return 0;
}

}  // namespace calibar
