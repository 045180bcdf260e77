// The series cache: generated runs kept on disk, so that a new estimator needs no new simulation.
#pragma once

#include "calibar/harness/grid/workers.hpp"

namespace calibar {

/// The runs of the request from the cache. They are generated and stored first, unless a sound file holds
/// them. Throws if an opaque generator no longer gives the first runs in that file.
Batch cached_batch(const WorkOptions& options, const PlannedGenerator& generator, const RunRequest& request,
                   Monitor& monitor);

/// The size of the file for a request, of which the channels are those that the study reads.
double cache_bytes(const RunRequest& request);

}  // namespace calibar
