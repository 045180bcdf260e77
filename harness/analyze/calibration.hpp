// How often each estimator would cover on series like the user's.
#pragma once

#include "calibar/harness/analyze/measurements.hpp"
#include "calibar/harness/analyze/methods.hpp"

namespace calibar {

/// `findings` has one for each method.
void add_calibration(const SingleValue& value, const Measurements& measurements,
                     const std::vector<NamedMethod>& methods, const AnalyzeOptions& options, Monitor& monitor,
                     std::vector<Finding>& findings);

}  // namespace calibar
