#include "calibar/estimators/equilibrium.hpp"

#include <algorithm>
#include <cmath>

#include "calibar/estimators/estimate.hpp"
#include "calibar/estimators/recommended/low_frequencies.hpp"

namespace calibar {
namespace {

/// Welford's sums run backwards, so that a wild value at the start cannot spoil those after it.
std::size_t best_start(Values x, std::size_t latest) {
  double mean = 0;
  double squares = 0;
  double least = HUGE_VAL;
  std::size_t best = 0;
  for (std::size_t start = x.size(); start-- > 0;) {
    const double count = real(x.size() - start);
    const double step = x[start] - mean;
    mean += step / count;
    squares += step * (x[start] - mean);
    // A tail that is stuck has no error at all, and is no equilibrium.
    if (start > latest || squares == 0 || !(squares / square(count) <= least)) continue;
    least = squares / square(count);
    best = start;
  }
  return best;
}

}  // namespace

std::size_t burn_in(Values series) {
  const std::size_t half = series.size() / 2;
  const std::size_t first = best_start(series, half);
  const std::size_t bin = (series.size() - first) / 200;
  return bin < 2 ? first
                 : first + bin * best_start(block_means(series.subspan(first), bin), (half - first) / bin);
}

double drift(Values series) {
  if (series.size() < 50) return kNoValue;
  const Values early = series.first(series.size() / 10);
  const Values late = series.last(series.size() / 2);
  double variance = 0;
  for (const double c : slow_cosines(centred(late), kDriftCosines)) variance += square(c) / kDriftCosines;
  return (mean_of(early) - mean_of(late)) /
         std::sqrt(variance * (1 / real(early.size()) + 1 / real(late.size())));
}

double split_r_hat(const std::vector<Values>& runs) {
  std::vector<double> means;
  double within = 0;
  double uncorrected = 0;
  for (const Values run : runs) {
    if (run.size() < 4) return kNoValue;
    for (const Values half : {run.first(run.size() / 2), run.last(run.size() / 2)}) {
      means.push_back(mean_of(half));
      within += sample_variance(half) / real(2 * runs.size());
      uncorrected += squared_deviations(half) / real(half.size() * 2 * runs.size());
    }
  }
  return std::sqrt((uncorrected + sample_variance(means)) / within);
}

}  // namespace calibar
