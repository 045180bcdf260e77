#include "calibar/harness/system/limits.hpp"

#include <algorithm>
#include <fstream>
#include <iterator>
#include <sstream>

#include "calibar/harness/base/text.hpp"
#include "calibar/harness/system/launch.hpp"

namespace calibar {
namespace {

Strings words_of(const std::string& text) {
  std::istringstream stream(text);
  return {std::istream_iterator<std::string>(stream), {}};
}

bool lists(const std::string& with_commas, const std::string& name) {
  return ("," + with_commas + ",").find("," + name + ",") != std::string::npos;
}

/// "No limit" is written as `max` or as -1, and a missing file means the same.
double limit_in(const Path& file) {
  double limit = 0;
  return std::ifstream(file) >> limit && limit > 0 ? limit : HUGE_VAL;
}

/// The file names are those of the kernel's admin-guide/cgroup-v2 and cgroup-v1 pages.
void tighten(Limits& limits, const Path& group) {
  limits.memory_bytes = std::min(
      {limits.memory_bytes, limit_in(group / "memory.max"), limit_in(group / "memory.limit_in_bytes")});
  double quota = 0;
  double period = 0;
  const bool limited = std::ifstream(group / "cpu.max") >> quota >> period ||
                       (std::ifstream(group / "cpu.cfs_quota_us") >> quota &&
                        std::ifstream(group / "cpu.cfs_period_us") >> period);
  if (limited && quota > 0 && period > 0) limits.cores = std::min(limits.cores, quota / period);
}

/// The process's group under a controller of version 1, or in the one hierarchy of version 2 if the name is
/// empty. A line of the file is "number:controllers:group".
Path own_group(const Path& root, const std::string& controller) {
  std::ifstream file(root / "proc/self/cgroup");
  for (std::string line; std::getline(file, line);) {
    const std::size_t first = line.find(':') + 1;
    const std::size_t second = line.find(':', first);
    if (second != std::string::npos && lists(line.substr(first, second - first), controller))
      return line.substr(second + 1);
  }
  return "/";
}

}  // namespace

Limits control_group_limits(const Path& root) {
  Limits limits;
  std::ifstream mounts(root / "proc/self/mountinfo");
  for (std::string line; std::getline(mounts, line);) {
    // The fourth field is the group that is mounted and the fifth its place. After a dash come the type,
    // source and options.
    const Strings fields = words_of(line);
    const auto dash = std::ranges::find(fields, "-");
    if (dash - fields.begin() < 5 || fields.end() - dash < 4) continue;
    for (const std::string controller : {"", "memory", "cpu"}) {
      if (controller.empty() ? dash[1] != "cgroup2" : dash[1] != "cgroup" || !lists(dash[3], controller))
        continue;
      Path group = root / Path(fields[4]).relative_path();
      tighten(limits, group);
      for (const Path& part : own_group(root, controller).lexically_relative(fields[3])) {
        if (part == "..") break;  // the process is outside what is mounted here
        tighten(limits, group /= part);
      }
    }
  }
  return limits;
}

Limits slurm_limits() {
  constexpr double kMebibyte = 1 << 20;
  const auto number = [](const char* name) {
    const auto count = count_in_environment(name);
    return count ? static_cast<double>(*count) : HUGE_VAL;
  };
  const double cores = std::min(number("SLURM_CPUS_PER_TASK"), number("SLURM_CPUS_ON_NODE"));
  return {cores, kMebibyte * std::min(number("SLURM_MEM_PER_NODE"),
                                      number("SLURM_MEM_PER_CPU") * number("SLURM_CPUS_ON_NODE"))};
}

}  // namespace calibar
