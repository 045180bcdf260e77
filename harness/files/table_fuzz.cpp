// Any bytes give an Error, or columns of finite numbers that are all of one length.
#include <cmath>
#include <cstdint>
#include <cstdlib>

#include "calibar/harness/files/table.hpp"

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) try {
  const calibar::Table table =
      calibar::read_table(calibar::source_of({data, size}), "fuzz", {.expected_bytes = size});
  std::size_t rows = 0;
  for (const calibar::Column& column : table.columns) {
    if (!column.numeric) continue;
    if (rows != 0 && column.values.size() != rows) std::abort();
    rows = column.values.size();
    for (const double value : column.values) {
      if (!std::isfinite(value)) std::abort();
    }
  }
  return 0;
} catch (const calibar::Error&) {
  return 0;
}
