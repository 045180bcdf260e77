// First-order propagation of the binned errors of the means that an observable is made of.
#include <cmath>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/resampling.hpp"

namespace calibar {
namespace {

/// The coefficient of y^k in (y + shift)^power.
double expansion(int power, int k, double shift) {
  double binomial = 1;
  for (int i = 1; i <= k; ++i) binomial *= static_cast<double>(power - k + i) / i;
  return k > power ? 0 : binomial * std::pow(shift, power - k);
}

/// The textbook sum of (slope x error)^2, over the means that a textbook would name: those of x, x^2 and so
/// on. The terms are powers of x - centre, so slopes and bins are both carried over to plain powers.
double without_covariance(const Statistic& statistic, const auto& bin_means) {
  const Terms& terms = statistic.terms();
  const std::vector<std::size_t>& indices = statistic.term_indices();
  const std::vector<double> slopes = statistic.gradient();
  double variance = 0;
  for (std::size_t i = 0; i < indices.size(); ++i) {
    const Terms::Term& term = terms[indices[i]];
    double slope = slopes[i];
    std::vector<double> bins = bin_means(term.values);
    for (std::size_t j = 0; j < indices.size(); ++j) {
      const Terms::Term& other = terms[indices[j]];
      if (j == i || term.power == 0 || other.power == 0 || other.channel != term.channel) continue;
      const double centre = terms.centre(term.channel);
      slope += slopes[j] * expansion(other.power, term.power, -centre);
      const std::vector<double> other_bins = bin_means(other.values);
      for (std::size_t bin = 0; bin < bins.size(); ++bin)
        bins[bin] += expansion(term.power, other.power, centre) * other_bins[bin];
    }
    variance += square(slope) * sample_variance(bins);
  }
  return variance;
}

}  // namespace

Estimator propagation(const PropagationOptions& options) {
  return each_statistic([options](const Statistic& statistic, const Request&) {
    if (!statistic.observable().smooth()) return failed("this method needs a smooth function of means");
    const auto binning = options.binning.of(statistic.size());
    if (!binning) return too_short("the series is too short for its bins");
    const auto bin_means = [&](Values values) {
      return block_means(values.first(binning->count * binning->length), binning->length);
    };
    // The variance of the linearised bins is the gradient's quadratic form in the covariance matrix.
    const double variance = options.covariance
                                ? sample_variance(bin_means(statistic.linearised().deviations()))
                                : without_covariance(statistic, bin_means);
    return Estimate{.std_error = std::sqrt(variance * real(binning->length) / real(statistic.size())),
                    .details = {{"block_length", real(binning->length)}, {"blocks", real(binning->count)}}};
  });
}

}  // namespace calibar
