// Stan's effective sample size (Vehtari et al. 2021): a monotone initial sequence on the two halves of the
// series, in which a difference between the halves counts as correlation at every lag.
#include <algorithm>
#include <cmath>

#include "calibar/estimators/mean_error.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {

Estimate split_chain_error(const Autocovariance& acov) {
  const Values x = acov.deviations();
  const std::size_t half = x.size() / 2;
  if (half < 6) return too_short("the split-chain method needs at least 12 values");
  const Autocovariance early(x.first(half));
  const Autocovariance late(x.last(half));
  const auto within = [&](std::size_t lag) { return (early(lag) + late(lag)) / 2; };
  const double pooled = within(0) + square(mean_of(x.first(half)) - mean_of(x.last(half))) / 2;
  const auto rho = [&](std::size_t lag) {
    return lag == 0 ? 1 : 1 - (within(0) * real(half) / real(half - 1) - within(lag)) / pooled;
  };

  double tau = -1;
  double lowest_pair = HUGE_VAL;
  std::size_t lag = 0;
  for (; lag + 5 < half && rho(lag) + rho(lag + 1) > 0; lag += 2) {
    lowest_pair = std::min(lowest_pair, rho(lag) + rho(lag + 1));
    tau += 2 * lowest_pair;
  }
  tau += std::max(0.0, rho(lag));
  const double floor = 1 / std::log10(2 * real(half));
  Estimate answer{.std_error = std::sqrt(sample_variance(x) * std::max(tau, floor) / (2 * real(half))),
                  .details = {{"window", real(lag)}}};
  if (tau < floor) answer.warn(WarningKind::adjusted, "The effective sample size was capped at n log10(n).");
  return answer;
}

}  // namespace calibar
