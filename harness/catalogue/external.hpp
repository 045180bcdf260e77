// An estimator in another process, which gets one line of JSON for each trial and answers with one.
// docs/extending.md gives the protocol.
#pragma once

#include "calibar/harness/catalogue.hpp"

namespace calibar {

EstimatorEntry external_entry();

}  // namespace calibar
