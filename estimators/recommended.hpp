// The estimator to use when in doubt. docs/recommended.md gives its method and its measured coverage. Public.
#pragma once

#include "calibar/estimators/sample.hpp"

namespace calibar {

/// For the mean and for smooth functions of means. Its intervals are made to cover from about 30 correlation
/// times on, and are wider than the standard error alone would give. A shorter series gets a warning that
/// says how long a run would do.
Estimator recommended();

}  // namespace calibar
