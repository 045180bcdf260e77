// Any bytes give an Error, or tables whose columns are all of one length. The reader itself checks that it
// has accounted for every line.
#include <cstdlib>

#include "calibar/harness/files/reading.hpp"

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) try {
  calibar::ReadOptions options{.tables = size % 5 == 0 ? "all" : "", .expected_bytes = size};
  if (size % 3 == 0) options.index = std::to_string(1 + size % 2);
  if (size % 7 == 0) options.choose = [](const auto& columns) { return std::vector{columns.size() - 1}; };
  const calibar::Contents contents =
      calibar::read_contents(calibar::source_of({data, size}), "fuzz", options);
  calibar::contents_text(contents);
  for (const calibar::Table& table : calibar::chosen_tables(contents, options).tables) {
    for (const calibar::Column& column : table.columns) {
      if (!column.values.empty() && column.values.size() != table.rows) std::abort();
    }
  }
  return 0;
} catch (const calibar::Error&) {
  return 0;
}
