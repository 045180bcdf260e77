// The states of a free-energy calculation, from GROMACS's dhdl.xvg files or from tables of reduced energies.
#pragma once

#include <deque>

#include "calibar/harness/loading/ensembles.hpp"

namespace calibar {

/// One ensemble for each state, in the order of the path, as the analysis `free-energy` takes them. The
/// energies are in units of kT. Those of GROMACS are kept in `reduced`, and `spec` gets the keys that its
/// files state.
std::vector<UserEnsemble> states_in(const std::vector<DataRun>& runs, const AnalyzeOptions& options,
                                    Spec& spec, std::deque<std::vector<double>>& reduced, Strings& notes);

}  // namespace calibar
