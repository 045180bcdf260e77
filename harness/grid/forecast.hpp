// What a study will take, found in a few seconds whatever its size.
#pragma once

#include <string>
#include <vector>

#include "calibar/harness/grid/coordinator.hpp"

namespace calibar {

struct Forecast {
  struct Entry {
    std::string job;
    Range runs;
    std::size_t length = 0;
    std::size_t tasks = 0;
    double seconds = 0;
  };

  /// The first of the jobs that are left to do.
  std::vector<Entry> first_jobs;
  std::size_t jobs = 0;
  double processor_seconds = 0;
  /// Whether something was too slow to be timed, so that the study takes at least that long.
  bool time_is_lower_bound = false;
  /// An upper bound.
  double memory_bytes = 0;
  double record_bytes = 0;
  double cache_bytes = 0;
};

/// For those of the shard's jobs that the store lacks. A very large grid is judged by an even sample of its
/// jobs.
Forecast forecast(const Plan& plan, const Shard& shard, const Store& store, std::size_t threads,
                  Monitor& monitor);

}  // namespace calibar
