// The records of several folders, gathered in one and scored.
#pragma once

#include "calibar/harness/base/monitor.hpp"
#include "calibar/harness/catalogue.hpp"
#include "calibar/harness/results/result.hpp"

namespace calibar {

/// Throws, naming the jobs, if a folder is of another study or if jobs are missing.
Result merge_folders(const Strings& folders, const Path& out, bool trust_records, const Catalogue& catalogue,
                     Monitor& monitor);

}  // namespace calibar
