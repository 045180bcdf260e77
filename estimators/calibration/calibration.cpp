#include "calibar/estimators/calibration/calibration.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "calibar/estimators/calibration/holds.hpp"

namespace calibar {
namespace {

std::vector<std::vector<double>> rows_of(const Series& series, const std::vector<std::size_t>& rows) {
  std::vector<std::vector<double>> run(series.size());
  for (std::size_t channel = 0; channel < series.size(); ++channel) {
    if (series[channel].empty()) continue;
    run[channel].resize(rows.size());
    std::ranges::transform(rows, run[channel].begin(), [&](std::size_t row) { return series[channel][row]; });
  }
  return run;
}

/// The trials are in order of slowness.
CalibratedCoverage coverage_in(const std::vector<SurrogateTrial>& trials, std::size_t method) {
  const double count = real(trials.size());
  double hits = 0;
  double contrast = 0;
  for (std::size_t i = 0; i < trials.size(); ++i) {
    if (!trials[i].covered[method]) continue;
    ++hits;
    contrast += 2 * i < trials.size() ? 1 : -1;
  }
  // Two more hits and two more misses keep the binomial error above zero where all trials agree.
  const double share = (hits + 2) / (count + 4);
  // The faster and the slower half of the fits lie sqrt(2 / pi) standard deviations from their middle.
  const double from_fit = contrast / count * std::sqrt(std::numbers::pi / 2);
  return {hits / count, std::hypot(std::sqrt(share * (1 - share) / (count + 4)), from_fit)};
}

}  // namespace

std::size_t quick_trials(std::size_t n) { return std::clamp<std::size_t>(5'000'000 / n, 100, 1000); }

SurrogateTrial surrogate_trial(const Surrogate& surrogate, const Statistic& own,
                               const std::vector<std::size_t>& run_lengths, std::uint64_t seed,
                               const std::function<std::vector<Estimate>(const Sample&)>& answers) {
  const Surrogate::Draw drawn = surrogate.draw(run_lengths, seed);
  const auto run = rows_of(own.series(), drawn.rows);
  const double truth = own.point().value;
  SurrogateTrial trial{drawn.slowness, {}};
  for (const Estimate& answer :
       answers(Sample(Series(run.begin(), run.end()), {&own.observable(), 1}, run_lengths)))
    trial.covered.push_back(answer.ok() && holds(answer.intervals[0], truth));
  return trial;
}

std::vector<CalibratedCoverage> coverages_in(std::vector<SurrogateTrial> trials) {
  std::ranges::stable_sort(trials, {}, &SurrogateTrial::slowness);
  std::vector<CalibratedCoverage> coverages(trials.at(0).covered.size());
  for (std::size_t method = 0; method < coverages.size(); ++method)
    coverages[method] = coverage_in(trials, method);
  return coverages;
}

}  // namespace calibar
