// The states of a free-energy calculation, from GROMACS's dhdl.xvg files or from tables of reduced energies.
#pragma once

#include "calibar/harness/analyze/vectors.hpp"

namespace calibar {

struct LambdaState {
  std::string name;
  /// It has no runs if the state was not sampled.
  NamedEnsemble ensemble = {};
  /// By state, the channel with the energy there. GROMACS may have written only those of the neighbours.
  std::map<std::size_t, std::size_t> energies = {};
  /// For each component of lambda: its value, and the channel of dH/dlambda.
  std::vector<double> lambdas = {};
  std::vector<std::size_t> slopes = {};
};

struct LambdaPath {
  /// In the order of the path.
  std::vector<LambdaState> states = {};
  /// kT in the unit of the energies.
  double unit = 1;
};

/// It refers to the runs. `notes` gets what was made of them.
LambdaPath path_in(const std::vector<DataRun>& runs, const AnalyzeOptions& options, Strings& notes);

}  // namespace calibar
