// n Var(mean) from the spread of the means of batches.
#include <cmath>

#include "calibar/estimators/mean_error.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {
namespace {

double plain(Values x, std::size_t block) { return real(block) * sample_variance(block_means(x, block)); }

/// Meketon & Schmeiser 1984. The series is centred.
double overlapping(Values x, std::size_t block) {
  double sum = 0;
  double squares = 0;
  for (std::size_t t = 0; t < x.size(); ++t) {
    sum += x[t] - (t < block ? 0 : x[t - block]);
    if (t + 1 >= block) squares += square(sum);
  }
  return real(x.size()) / real(block) * squares / (real(x.size() - block) * real(x.size() - block + 1));
}

}  // namespace

Estimate batch_means_error(const Autocovariance& acov, const BatchMeansOptions& options) {
  const Values x = acov.deviations();
  const std::size_t block = options.block.value_or(static_cast<std::size_t>(std::sqrt(x.size())));
  if (block == 0 || x.size() / block < 2) return too_short("the series does not hold two batches");
  if (options.variant == BatchVariant::lugsail && block < 3)
    return too_short("the lugsail needs batches of at least 3");
  // The lugsail overshoots the first-order bias of plain batches by as much again (Vats & Flegal 2022).
  const double variance = options.variant == BatchVariant::overlapping ? overlapping(x, block)
                          : options.variant == BatchVariant::lugsail
                              ? 2 * plain(x, block) - plain(x, block / 3)
                              : plain(x, block);
  return from_long_run_variance(variance, acov, {{"block_length", real(block)}});
}

}  // namespace calibar
