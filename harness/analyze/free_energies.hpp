// `analyze --free-energy`: MBAR and thermodynamic integration along a path of states.
#pragma once

#include "calibar/harness/analyze/analysis.hpp"

namespace calibar {

/// Throws for the options that do not go with it.
void check_free_energy_options(const AnalyzeOptions& options);

Analysis analyze_free_energies(const std::vector<DataRun>& runs, const AnalyzeOptions& options,
                               const Catalogue& catalogue, Monitor& monitor);

}  // namespace calibar
