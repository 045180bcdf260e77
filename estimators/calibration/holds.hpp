// The test that every count of coverage uses, in a study and in a calibration.
#pragma once

#include "calibar/estimators/estimate.hpp"

namespace calibar {

inline bool holds(Interval interval, double x) { return interval.low <= x && x <= interval.high; }

}  // namespace calibar
