// What a study will take, before it runs.
#pragma once

#include <string>
#include <vector>

#include "calibar/harness/grid/coordinator.hpp"

namespace calibar {

/// Peak bytes, from the sizes of the arrays.
double memory_needed(const Plan& plan, std::size_t threads);

/// Throws if the machine cannot hold the study.
void check_memory(const Plan& plan, std::size_t threads);

/// The size of the series cache for these jobs.
double cache_needed(const Plan& plan, const std::vector<Job>& jobs);

/// The jobs, and their time, memory and disk. The time is scaled up from a short run of each generator and
/// estimator.
std::string dry_run(const Plan& plan, const std::vector<Job>& jobs, const Store& store,
                    const WorkOptions& options);

}  // namespace calibar
