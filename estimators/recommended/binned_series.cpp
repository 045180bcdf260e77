#include "calibar/estimators/recommended/binned_series.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>

#include "calibar/estimators/numerics/clones.hpp"
#include "calibar/estimators/numerics/fourier.hpp"
#include "calibar/estimators/numerics/scans.hpp"
#include "calibar/estimators/recommended/periodogram.hpp"

namespace calibar {
namespace {

/// A shorter run has one cell for each measurement.
constexpr std::size_t kFewestCells = 1024;

/// The sums of the first four powers of (value - origin) x unit.
CALIBAR_ALSO_FOR_AVX2 std::array<double, 4> power_sums(Values values, double origin, double unit) {
  Four packs[4] = {};
  for (std::size_t t = 0; t < values.size(); t += 4) {
    Four z = {origin, origin, origin, origin};
    if (t + 4 <= values.size()) {
      std::memcpy(&z, &values[t], sizeof z);
    } else {
      for (std::size_t i = 0; t + i < values.size(); ++i) z[i] = values[t + i];
    }
    z = (z - origin) * unit;
    packs[0] += z;
    packs[1] += z * z;
    packs[2] += z * z * z;
    packs[3] += (z * z) * (z * z);
  }
  std::array<double, 4> sums{};
  for (std::size_t k = 0; k < sums.size(); ++k)
    sums[k] = (packs[k][0] + packs[k][1]) + (packs[k][2] + packs[k][3]);
  return sums;
}

/// With the values measured in units of `typical`.
Moments moments_about(Values values, double mean, double typical) {
  const auto [first, second, third, fourth] = power_sums(values, mean, 1 / typical);
  const double n = real(values.size());
  const double shift = first / n;  // what rounding has left of the mean
  const double variance = second / n - square(shift);
  if (!(variance > 0)) return {};
  return {std::sqrt(variance) * typical,
          (third / n - 3 * shift * second / n) / (variance * std::sqrt(variance)),
          (fourth - 4 * shift * third) / n / square(variance)};
}

// Fourth powers overflow from 1e77. A few values mostly tell a unit that is safe, and all of them always do.
Moments moments_about(Values values, double mean) {
  Moments moments;
  for (const std::size_t stride : {1 + values.size() / 16, std::size_t{1}}) {
    double typical = 0;
    for (std::size_t t = 0; t < values.size(); t += stride)
      typical = std::max(typical, std::abs(values[t] - mean));
    if (std::isnormal(typical)) moments = moments_about(values, mean, typical);
    if (moments.deviation > 0 && std::isfinite(moments.kurtosis)) break;
  }
  return moments;
}

/// As `averaged`, of a term of each value. `sum_over` is a quicker way to add up those of a long stretch.
std::vector<double> averaged_terms(Values values, double from, double to, std::size_t count, const auto& term,
                                   const auto& sum_over) {
  std::vector<double> means(count);
  if (from == 0 && to == real(count) && count == values.size()) {
    std::ranges::transform(values, means.begin(), term);
    return means;
  }
  const double width = (to - from) / real(count);
  // The value that holds an edge, and the sum from the start of that value up to the edge.
  const auto edge = [&](std::ptrdiff_t i) {
    const double point = std::clamp(from + static_cast<double>(i) * width, 0.0, real(values.size()));
    const auto t = static_cast<std::ptrdiff_t>(point);
    return std::pair(t, t < std::ssize(values) ? (point - static_cast<double>(t)) * term(values[t]) : 0);
  };
  auto [first, part_before] = edge(0);
  for (std::ptrdiff_t i = 0; i < std::ssize(means); ++i) {
    const auto [end, part] = edge(i + 1);
    double sum = part - part_before;
    if (constexpr std::ptrdiff_t kFewestWorthACall = 16; end - first >= kFewestWorthACall) {
      sum += sum_over(values.subspan(first, end - first));
    } else {
      std::ptrdiff_t t = first;
      for (; t + 4 <= end; t += 4)
        sum += (term(values[t]) + term(values[t + 2])) + (term(values[t + 1]) + term(values[t + 3]));
      for (; t < end; ++t) sum += term(values[t]);
    }
    means[i] = sum / width;
    first = end;
    part_before = part;
  }
  return means;
}

/// The runs with their cells about the mean of all, and that mean.
std::pair<std::vector<BinnedRun>, double> centred_runs(Values series,
                                                       const std::vector<std::size_t>& run_lengths,
                                                       const std::vector<std::size_t>& run_starts,
                                                       const auto& cells_of) {
  const std::vector<std::size_t> lengths = run_lengths.empty() ? std::vector{series.size()} : run_lengths;
  std::vector<BinnedRun> runs;
  double mean = 0;
  for (std::size_t r = 0, first = 0; r < lengths.size(); first += lengths[r++]) {
    if (lengths[r] == 0) continue;
    const double length = real(lengths[r]);
    runs.push_back({length, cells_of(series.subspan(first, lengths[r])),
                    r < run_starts.size() ? real(run_starts[r]) : 0});
    mean += runs.back().offset() * (length / real(series.size()));
  }
  for (BinnedRun& run : runs) {
    for (double& cell : run.cells) cell -= mean;
  }
  return {std::move(runs), mean};
}

}  // namespace

std::vector<double> BinnedRun::cosines(std::size_t most) const {
  if (cells.size() < 2) return {};
  // The upper half of the spectrum says little about its low end, and is used only if there is nothing else.
  const std::size_t count = std::min({most, cells.size() - 1, std::max(kLevelCosines, cells.size() / 2)});
  std::vector<double> found = cosine_coefficients(centred(cells), count);
  for (double& cosine : found) cosine *= std::sqrt(length / real(cells.size()));
  return found;
}

double BinnedSeries::length() const {
  double sum = 0;
  for (const BinnedRun& run : runs) sum += run.length;
  return sum;
}

std::vector<double> BinnedSeries::draws(std::size_t count) const {
  std::vector<double> values;
  for (const BinnedRun& run : runs) {
    if (runs.size() > 1) values.push_back(run.offset() * std::sqrt(run.length));
    for (const double cosine : run.cosines(count / runs.size())) values.push_back(cosine);
  }
  for (double& value : values) value = moments.deviation > 0 ? value / moments.deviation : 0;
  return values;
}

// The count grows as n^(2/3), so the error converges while its cost stays below that of reading the series.
std::size_t cell_count(std::size_t length) {
  if (length < kFewestCells) return length;
  const auto wanted = static_cast<std::size_t>(3 * std::cbrt(square(real(length))));
  return std::bit_floor(std::clamp(wanted, kFewestCells, 2 * kMostCosines));
}

std::vector<double> averaged(Values values, double origin, double from, double to, std::size_t count) {
  return averaged_terms(
      values, from, to, count, [=](double value) { return value - origin; },
      [=](Values stretch) { return real(stretch.size()) * mean_about(stretch, origin); });
}

Moments moments_of(Values values) { return moments_about(values, mean_of(values)); }

BinnedSeries binned_series_of(Values series, const std::vector<std::size_t>& run_lengths,
                              const std::vector<std::size_t>& run_starts) {
  const double origin = series.front();
  auto [runs, mean] = centred_runs(series, run_lengths, run_starts, [=](Values run) {
    return averaged(run, origin, 0, real(run.size()), cell_count(run.size()));
  });
  return {std::move(runs), moments_about(series, origin + mean)};
}

BinnedSeries binned_indicator_below(Values series, double bound, const std::vector<std::size_t>& run_lengths,
                                    const std::vector<std::size_t>& run_starts) {
  auto [runs, share] = centred_runs(series, run_lengths, run_starts, [=](Values run) {
    return averaged_terms(
        run, 0, real(run.size()), cell_count(run.size()),
        [=](double value) { return value < bound ? 1.0 : 0.0; },
        [=](Values stretch) { return real(count_below(stretch, bound)); });
  });
  return {std::move(runs), {.deviation = std::sqrt(share * (1 - share))}};
}

std::vector<BinnedRun> weighted_sum(const std::vector<BinnedSeries>& terms, Values weights) {
  std::vector<BinnedRun> runs = terms.front().runs;
  for (std::size_t r = 0; r < runs.size(); ++r) {
    std::ranges::fill(runs[r].cells, 0);
    for (std::size_t i = 0; i < terms.size(); ++i) {
      for (std::size_t t = 0; t < runs[r].cells.size(); ++t)
        runs[r].cells[t] += weights[i] * terms[i].runs[r].cells[t];
    }
  }
  return runs;
}

}  // namespace calibar
