// Transport coefficients from a user's columns.
#pragma once

#include "calibar/harness/analyze/analysis.hpp"
#include "calibar/harness/analyze/vectors.hpp"

namespace calibar {

void check_transport_options(const AnalyzeOptions& options);

Analysis analyze_transport(const std::vector<NamedEnsemble>& ensembles, const AnalyzeOptions& options,
                           Monitor& monitor);

}  // namespace calibar
