// `analyze` for vectors, for several ensembles, and for formulas of them.
#pragma once

#include "calibar/harness/analyze/analysis.hpp"

namespace calibar {

/// Whether the options alone show that the results are derived ones.
bool asks_for_curves(const AnalyzeOptions& options);

/// Throws for the options that do not go with derived results.
void check_curve_options(const AnalyzeOptions& options);

Analysis analyze_curves(const std::vector<DataRun>& runs, const AnalyzeOptions& options,
                        const Catalogue& catalogue, Monitor& monitor);

}  // namespace calibar
