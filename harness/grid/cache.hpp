// The series cache: generated runs kept on disk, so that a new estimator needs no new simulation.
#pragma once

#include "calibar/harness/base/monitor.hpp"
#include "calibar/harness/records/tasks.hpp"

namespace calibar {

/// The runs of the request from `folder`. They are generated and stored first, unless a sound file holds
/// them.
Batch cached_batch(const Path& folder, const PlannedGenerator& generator, const RunRequest& request,
                   Monitor& monitor);

/// The size of the file for a request, of which the channels are those that the study reads.
double cache_bytes(const RunRequest& request);

}  // namespace calibar
