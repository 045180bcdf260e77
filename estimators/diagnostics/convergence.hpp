// R-hat and effective sample sizes of several runs, as Stan defines them.
#pragma once

#include <vector>

#include "calibar/estimators/estimate.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {

/// The spread of all values over that within the halves of the runs (Gelman et al. 2013). It tends to 1 if
/// the runs agree. NaN if a run has fewer than 4 values.
double split_r_hat(const std::vector<Values>& runs);

/// Stan's sum of autocorrelations, 2 tau_int, for chains of one length. A difference between their means
/// counts as correlation at every lag.
struct ChainCorrelation {
  double twice_tau_int = 0;
  /// The last lag of the sum.
  std::size_t window = 0;
};
ChainCorrelation chain_correlation(const std::vector<Values>& chains);

/// `r_hat_bulk`, `r_hat_folded`, `ess_bulk` and `ess_tail` (Vehtari et al. 2021), as R's package posterior
/// computes them. Runs of unequal length are cut to the last values that all have. Empty below 12 values a
/// run.
Details rank_diagnostics(std::vector<Values> runs);

}  // namespace calibar
