// Any bytes after the magic give an Error, or no more values than the file has bytes.
#include <cstdlib>

#include "calibar/harness/files/formats.hpp"

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) try {
  const calibar::Table table = calibar::read_npy(calibar::source_of({data, size}), "fuzz", {});
  if (table.columns.size() * table.columns.front().values.size() > size) std::abort();
  return 0;
} catch (const calibar::Error&) {
  return 0;
}
