// Any bytes after the magic give an Error, or no more values than the file has bytes.
#include <cstdlib>

#include "calibar/harness/files/formats.hpp"

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) try {
  const std::string bytes = std::string(calibar::kNpyMagic).append(data, size);
  std::size_t values = 0;
  for (const calibar::Table& table :
       calibar::read_contents(calibar::source_of(bytes), "fuzz", {.expected_bytes = size}).tables)
    values += table.rows * table.columns.size();
  if (values > size) std::abort();
  return 0;
} catch (const calibar::Error&) {
  return 0;
}
