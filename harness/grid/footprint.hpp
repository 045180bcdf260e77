// The memory and disk that a study takes, from the sizes of its arrays.
#pragma once

#include "calibar/harness/grid/coordinator.hpp"

namespace calibar {

struct MemoryNeed {
  /// What a study with ordinary estimators comes to. A study is refused only if this is too much.
  double usual = 0;
  /// An upper bound for everything that calibar itself holds.
  double most = 0;
};

MemoryNeed memory_needed(const Plan& plan, std::size_t threads);

/// Throws if the machine cannot hold the study. Records that are kept in memory count too.
void check_memory(const Plan& plan, std::size_t threads, bool records_in_memory = false);

double record_bytes(const Plan& plan, const Assignment& assignment);

/// The size of the series cache for these jobs.
double cache_needed(const Plan& plan, const std::vector<Job>& jobs);

}  // namespace calibar
