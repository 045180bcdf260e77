// Stan's effective sample size (Vehtari et al. 2021): a monotone initial sequence on the two halves of the
// series, in which a difference between the halves counts as correlation at every lag.
#include <algorithm>
#include <cmath>

#include "calibar/estimators/diagnostics/convergence.hpp"
#include "calibar/estimators/mean_error.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {

Estimate split_chain_error(const Autocovariance& acov) {
  const Values x = acov.deviations();
  const std::size_t half = x.size() / 2;
  if (half < 6) return too_short("the split-chain method needs at least 12 values");
  const auto [tau, lag] = chain_correlation({x.first(half), x.last(half)});

  const double floor = 1 / std::log10(2 * real(half));
  Estimate answer{.std_error = std::sqrt(sample_variance(x) * std::max(tau, floor) / (2 * real(half))),
                  .details = {{"window", real(lag)}}};
  if (tau < floor) answer.warn(WarningKind::adjusted, "The effective sample size was capped at n log10(n).");
  return answer;
}

}  // namespace calibar
