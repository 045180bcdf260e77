// The critical point of a spin model from several lattice sizes, as Ferrenberg and Landau (1991, Phys. Rev. B
// 44, 5081) find it.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "calibar/estimators/derived.hpp"

namespace calibar {

/// The runs on one lattice. Their channels are the magnetisation and the energy, both for each site.
struct LatticeRuns {
  std::vector<Ensemble> ensembles;
  std::vector<double> temperatures;
  double sites = 0;
};

struct ScalingResult {
  std::string name;
  /// For a result of one size: what it is at any size, and that size.
  std::string curve = {};
  std::size_t size = 0;
};

/// What the results below are, for these sizes in rising order.
std::vector<ScalingResult> scaling_results(const std::vector<std::size_t>& sizes);

/// From the runs of each size: the temperatures at which the specific heat and the susceptibility peak, those
/// at which the Binder ratios of L and 2 L cross, and then T_c and nu.
Derived finite_size_scaling(const std::map<std::size_t, LatticeRuns>& runs, Interval range,
                            const std::function<void()>& stop_if_asked);

}  // namespace calibar
