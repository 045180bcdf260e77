// n Var(mean) from the spread of the means of batches.
#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "calibar/estimators/mean_error.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/runs.hpp"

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

/// Batch means as in `plain`, but with batches formed within each run.
double replicated(Values x, const std::vector<std::size_t>& run_lengths, std::size_t block) {
  std::vector<double> means;
  for (const Series& run : runs_of({x}, run_lengths))
    std::ranges::copy(block_means(run[0], block), std::back_inserter(means));
  return means.size() < 2 ? kNoValue : real(block) * sample_variance(means);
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

Estimator replicated_batch_means(const BatchMeansOptions& options) {
  if (options.variant == BatchVariant::overlapping || options.block == 0U)
    throw std::invalid_argument("replicated batches have a length from 1, and do not overlap");
  return [options](const Sample& sample, const Request& request) {
    const std::vector<std::size_t>& lengths = sample.run_lengths();
    const std::size_t block =
        options.block.value_or(static_cast<std::size_t>(std::sqrt(std::ranges::min(lengths))));
    const bool lugsail = options.variant == BatchVariant::lugsail;
    return linearised([&](const Autocovariance& acov) {
      if (block < (lugsail ? 3 : 1)) return too_short("the lugsail needs batches of at least 3");
      const double own = replicated(acov.deviations(), lengths, block);
      if (std::isnan(own)) return too_short("the runs do not hold two batches");
      const double variance = lugsail ? 2 * own - replicated(acov.deviations(), lengths, block / 3) : own;
      Estimate answer =
          from_long_run_variance(variance > 0 ? variance : own, acov, {{"block_length", real(block)}});
      if (!(variance > 0) && lugsail)
        answer.warn(WarningKind::adjusted,
                    "The lugsail variance is not positive, so that of plain batches was taken.");
      return answer;
    })(sample, request);
  };
}

}  // namespace calibar
