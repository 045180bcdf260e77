#include "calibar/harness/system/machine.hpp"

#include <oneapi/tbb/info.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <ctime>
#include <fstream>

#include "calibar/harness/base/text.hpp"
#include "calibar/harness/system/limits.hpp"

namespace calibar {

std::string processor_name() {
  std::ifstream file("/proc/cpuinfo");
  for (std::string line; std::getline(file, line);) {
    if (line.starts_with("model name")) return std::string(trimmed(line.substr(line.find(':') + 1)));
  }
  return "unknown";
}

double usable_memory() {
  double bytes =
      static_cast<double>(::sysconf(_SC_PHYS_PAGES)) * static_cast<double>(::sysconf(_SC_PAGESIZE));
  bytes = std::min({bytes, control_group_limits().memory_bytes, slurm_limits().memory_bytes});

  if (rlimit limit{}; ::getrlimit(RLIMIT_AS, &limit) == 0)
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  return bytes;
}

double peak_memory() {
  rusage usage{};
  ::getrusage(RUSAGE_SELF, &usage);
  return 1024 * static_cast<double>(usage.ru_maxrss);
}

double cpu_seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

std::size_t usable_cores() {
  // oneTBB knows the cores that the process may run on, but not how much of their time it may use.
  const double cores = tbb::info::default_concurrency();
  return static_cast<std::size_t>(
      std::ceil(std::min({cores, control_group_limits().cores, slurm_limits().cores})));
}

}  // namespace calibar
