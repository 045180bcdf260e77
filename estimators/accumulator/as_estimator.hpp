// The accumulator as an estimator, so that a study can score it.
#pragma once

#include "calibar/estimators/sample.hpp"

namespace calibar {

/// Feeds the terms of each observable to one accumulator for each run, and merges those.
Estimator accumulating();

}  // namespace calibar
