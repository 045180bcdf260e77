// The share of the machine that a container or a batch job may use.
#pragma once

#include <cmath>

#include "calibar/harness/system/disk.hpp"

namespace calibar {

/// Each is infinite where there is no limit.
struct Limits {
  double cores = HUGE_VAL;
  double memory_bytes = HUGE_VAL;
};

/// The tightest limits of this process's control groups and of all groups above them, in version 1 or 2 of
/// that interface. `root` is the folder that holds `proc` and `sys`.
Limits control_group_limits(const Path& root = "/");

/// What Slurm has allotted, which it need not enforce.
Limits slurm_limits();

}  // namespace calibar
