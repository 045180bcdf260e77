// The cosines of the positions are the sines of the steps, which vanish at both ends of a run. So the ends
// add nothing to the spectrum at zero frequency, however short the runs are.
#include "calibar/estimators/transport/flux_spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <numeric>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/estimators/numerics/fourier.hpp"

namespace calibar {
namespace {

/// How much more these sums of squares, less their mean of 1, scatter than those of independent Gaussians.
/// Two standard errors of the excess are put down to chance.
double excess_of(Values sums, double count) {
  constexpr double kKurtosisOfSquare = 12;
  const double groups = real(sums.size());
  if (groups < 2) return 0;
  const double ratio = squared_deviations(sums) * groups / (groups - 1) / (2 * count);
  return std::max(0.0, ratio - 1 - 2 * std::sqrt(2 / (groups - 1) + kKurtosisOfSquare / count));
}

/// The sums of squares over independent runs scatter from one frequency to the next by a known law.
double copies_among(double runs, Values squares) {
  // The slowest may show a drift, or the bend of the spectrum.
  constexpr std::size_t kFirst = 3, kMostUsed = 100;
  constexpr double kErrors = 3;
  std::vector<double> bends;
  for (std::size_t i = kFirst; i + 2 < squares.size() && bends.size() < kMostUsed; ++i)
    bends.push_back(square(std::log(squares[i] / squares[i + 1] * squares[i + 2] / squares[i + 1])) / 6);
  if (runs < 2 || bends.empty()) return 1;
  const double variance = mean_of(bends), chance = std::sqrt((4 + 4 / runs) / real(bends.size()));
  if (!std::isfinite(variance) || variance < log_chi_squared_variance(runs) * std::exp(kErrors * chance))
    return 1;
  return std::min(runs, runs / degrees_of_freedom_for(variance));
}

}  // namespace

double FluxBands::frequency_of(double number) const {
  return std::asin(std::min(1.0, std::numbers::pi * number / (2 * length))) / std::numbers::pi;
}

FluxSpectrum::FluxSpectrum(const Series& series, bool are_positions,
                           const std::function<void()>& stop_if_asked)
    : series_(series), are_positions_(are_positions) {
  double size = 0;
  for (std::size_t run = 0; run < series.size(); ++run) {
    steps += steps_in(run);
    longest = std::max(longest, steps_in(run));
  }
  const double norm_of_drift = find_drift();
  for (std::size_t run = 0; run < series.size(); ++run) {
    for (std::size_t t = 0; t < steps_in(run); ++t) {
      unit = std::max(unit, std::abs(step(run, t) - drift_));
      size = std::max(size, std::abs(series[run][t]));
    }
  }
  if (constexpr double kLeastRelativeStep = 1e-15; !(unit > kLeastRelativeStep * size)) unit = 0;
  if (unit == 0) return;
  // The squares of runs of one length are summed before they go into their bands.
  std::map<std::size_t, std::pair<double, std::vector<double>>> by_length;
  for (std::size_t run = 0; run < series.size(); ++run) {
    stop_if_asked();
    const std::vector<double> positions = positions_of(run);
    const Values kept = Values(positions).last(quick_length(positions.size()));
    const std::vector<double> cosines = cosine_coefficients(kept, kept.size() - 1);
    auto& [runs, squares] = by_length[cosines.size() + 1];
    ++runs;
    squares.resize(cosines.size());
    for (std::size_t i = 0; i < cosines.size(); ++i) squares[i] += square(cosines[i]);
  }
  copies = copies_among(by_length.rbegin()->second.first, by_length.rbegin()->second.second);
  bands.length = real(by_length.rbegin()->first);
  double sines = 0;
  for (const auto& [length, sums] : by_length) {
    const auto& [runs, squares] = sums;
    for (std::size_t j = 1, band = 0; j < length; ++j) {
      const double sine = 2 * std::sin(std::numbers::pi * real(j) / real(2 * length));
      while (band < kBands && sine * bands.length / std::numbers::pi + 0.5 >= real(kBandEdges[band + 1]))
        ++band;
      // The drift takes one degree of freedom from the first cosines, and passes its noise to the other odd
      // ones.
      const double share = j % 2 == 1 ? 2 * (4 / square(sine) - 1) / real(length) / norm_of_drift : 0;
      const double count = runs * (j == 1 ? 1 - share : 1);
      const double power = squares[j - 1] * square(sine) / (j == 1 ? 1 : 1 + share);
      bands.mean_power += power;
      sines += count;
      if (constexpr double kLeastCount = 1e-3; band == kBands || count < kLeastCount) continue;
      bands.powers[band] += power / copies;
      bands.counts[band] += count / copies;
    }
  }
  bands.mean_power /= sines;
}

// The plain mean of the steps would carry the rattling at the two ends of a run into the lowest frequencies.
double FluxSpectrum::find_drift() {
  const double origin = step(0, 0);
  double sum = 0, norm = 0;
  std::vector<double> sine;
  for (std::size_t run = 0; run < series_.size(); ++run) {
    const std::size_t length = quick_length(steps_in(run) + 1);
    if (sine.size() != length) {
      sine.resize(length);
      for (std::size_t t = 0; t < length; ++t)
        sine[t] = std::sqrt(2 / real(length)) * std::sin(std::numbers::pi * real(t) / real(length));
    }
    const double area = std::reduce(sine.begin(), sine.end());
    for (std::size_t t = 1; t < length; ++t)
      sum += area * sine[t] * (step(run, steps_in(run) - length + t) - origin);
    norm += area * area;
  }
  drift_ = origin + sum / norm;
  return norm;
}

std::vector<double> FluxSpectrum::positions_of(std::size_t run) const {
  std::vector<double> positions(steps_in(run) + 1);
  for (std::size_t t = 0; t < steps_in(run); ++t)
    positions[t + 1] = positions[t] + (step(run, t) - drift_) / unit;
  return positions;
}

// That level is about as certain as the mean square of so many displacements over equal times. Those squares
// may scatter too much one by one, which their kurtosis shows, or run by run, or time by time.
double FluxSpectrum::excess_variance(double gaussian) const {
  constexpr std::size_t kFewestTimes = 8, kOverlaps = 4;
  const std::size_t time = std::max<std::size_t>(
      1, std::min(longest / kFewestTimes, static_cast<std::size_t>(real(steps) * gaussian / 2)));
  std::vector<std::vector<double>> by_run;
  std::vector<double> all;
  double windows = 0, squares = 0, fourth_powers = 0;
  for (std::size_t run = 0; run < series_.size(); ++run) {
    const std::vector<double> positions = positions_of(run);
    std::vector<double>& own = by_run.emplace_back();
    for (std::size_t t = time; t < positions.size(); t += time)
      own.push_back(square(positions[t] - positions[t - time]));
    all.insert(all.end(), own.begin(), own.end());
    for (std::size_t t = time; t < positions.size(); t += (time + kOverlaps - 1) / kOverlaps) {
      ++windows;
      squares += square(positions[t] - positions[t - time]);
      fourth_powers += square(square(positions[t] - positions[t - time]));
    }
  }
  const double mean = mean_of(all), count = real(all.size());
  if (!(mean > 0)) return 0;
  std::vector<double> of_runs(by_run.size()), of_times(longest / time);
  for (std::size_t run = 0; run < by_run.size(); ++run) {
    for (std::size_t k = 0; k < by_run[run].size(); ++k) {
      of_runs[run] += by_run[run][k] / mean - 1;
      of_times[k] += by_run[run][k] / mean - 1;
    }
  }
  const double excess_kurtosis = fourth_powers * windows / square(squares) - 3;
  return std::max({excess_kurtosis / count, excess_of(of_runs, count) * 2 / count,
                   ((1 + excess_of(of_times, count)) / copies - 1) * gaussian});
}

}  // namespace calibar
