#include "calibar/estimators/equilibrium.hpp"

#include <algorithm>
#include <cmath>

#include "calibar/estimators/estimate.hpp"
#include "calibar/estimators/recommended/low_frequencies.hpp"

namespace calibar {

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
