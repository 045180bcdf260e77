// The program and the machine that it runs on.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace calibar {

struct BuildInfo {
  std::string_view version;
  std::string_view commit;
  std::string_view build_type;
};

/// Written by build_info.cmake.
const BuildInfo& build_info();

std::string processor_name();
/// Physical memory, or less where a control group, Slurm or a resource limit says so.
double usable_memory();
/// The most memory that this process has held so far.
double peak_memory();
double cpu_seconds();
/// The cores that the process may run on, or fewer where a control group or Slurm says so.
std::size_t usable_cores();

}  // namespace calibar
