#include "calibar/harness/system/launch.hpp"

#include <algorithm>
#include <cstdlib>

namespace calibar {

std::size_t launched_copies() {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE"}) {
    if (const char* value = std::getenv(name)) return std::max(1UL, std::strtoul(value, nullptr, 10));
  }
  return 1;
}

}  // namespace calibar
