#include "calibar/estimators/recommended/periodogram.hpp"

#include <cmath>
#include <limits>
#include <numbers>

namespace calibar {

Periodogram::Periodogram(const BinnedSeries& binned)
    : length(std::ranges::max_element(binned.runs, {}, &BinnedRun::length)->length),
      differences(real(binned.runs.size() - 1)) {
  const double n = binned.length();
  const double unit = 1 / binned.moments.deviation;
  double effective_length = 0;
  for (const BinnedRun& run : binned.runs) {
    // A cosine of a shorter run counts as the one of the longest run that has its frequency.
    const double stretch = length / run.length;
    const std::vector<double> cosines = run.cosines(static_cast<std::size_t>(kMostCosines / stretch));
    for (std::size_t first = 0, band = 0; first < cosines.size(); ++band) {
      const double edge = std::ceil((real(kBandEdges[band + 1]) - 0.5) / stretch) - 1;
      const std::size_t end = std::min(cosines.size(), static_cast<std::size_t>(edge));
      double power = powers[band];
      for (std::size_t i = first; i < end; ++i) power += square(cosines[i] * unit);
      powers[band] = power;
      counts[band] += real(end - first);
      first = end;
    }
    if (differences > 0) scatter += run.length * square(run.offset() * unit);
    effective_length += square(run.length) / n;
  }
  if (differences > 0) leverage = differences * effective_length / (n - effective_length);

  constexpr double kLeastShare = std::numeric_limits<double>::epsilon();
  double power = 0;
  double count = 0;
  for (std::size_t band = 0; kBandEdges[band] <= kLevelCosines; ++band) {
    power += powers[band];
    count += counts[band];
  }
  apparent_corner = 2 * length / std::numbers::pi * std::max(1 - scatter / n, kLeastShare) *
                    std::max(1.0, count) / std::max(power, square(kLeastShare));
}

}  // namespace calibar
