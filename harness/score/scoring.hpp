// From the records of trials to scores, one cell at a time.
#pragma once

#include "calibar/harness/base/monitor.hpp"
#include "calibar/harness/records/store.hpp"
#include "calibar/harness/records/tasks.hpp"
#include "calibar/harness/results.hpp"

namespace calibar {

/// Every table but the verdicts, with histograms for the observables named. It works on the threads of the
/// current arena.
StudyResults score_study(const Plan& plan, const Store& store, const Strings& with_histograms,
                         Monitor& monitor);

}  // namespace calibar
