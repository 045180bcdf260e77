#include "calibar/estimators/recommended/outline.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <utility>

#include "calibar/estimators/numerics/clones.hpp"
#include "calibar/estimators/numerics/fourier.hpp"

namespace calibar {
namespace {

/// With four bins to each cosine, binning lowers the last cosine's variance by 5%, which the spectra absorb.
constexpr std::size_t kFewestBins = 4 * kMostCosines;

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

Moments moments_about(Values values, double mean) {
  // Fourth powers overflow from 1e77, so the values are measured in units of a typical deviation.
  double typical = 0;
  for (std::size_t t = 0; t < values.size(); t += 1 + values.size() / 16)
    typical = std::max(typical, std::abs(values[t] - mean));
  if (!std::isnormal(typical)) typical = 1;
  const auto [first, second, third, fourth] = power_sums(values, mean, 1 / typical);
  const double n = real(values.size());
  const double shift = first / n;  // what rounding has left of the mean
  const double variance = second / n - square(shift);
  if (!(variance > 0)) return {};
  return {variance * typical * typical,
          (third / n - 3 * shift * second / n) / (variance * std::sqrt(variance)),
          (fourth - 4 * shift * third) / n / square(variance)};
}

}  // namespace

double Outline::length() const {
  double sum = 0;
  for (const RunOutline& run : runs) sum += run.length;
  return sum;
}

std::vector<double> Outline::draws(std::size_t count) const {
  std::vector<double> values;
  for (const RunOutline& run : runs) {
    if (runs.size() > 1)
      values.push_back(run.offset * std::sqrt(run.length * real(runs.size()) / real(runs.size() - 1)));
    const Values slowest = Values(run.cosines).first(std::min(run.cosines.size(), count / runs.size()));
    values.insert(values.end(), slowest.begin(), slowest.end());
  }
  return values;
}

std::vector<double> bins_about(Values values, double origin, std::size_t bin_length) {
  std::vector<double> bins(values.size() / bin_length);
  for (std::size_t i = 0; i < bins.size(); ++i)
    bins[i] =
        bin_length == 1 ? values[i] - origin : mean_about(values.subspan(i * bin_length, bin_length), origin);
  return bins;
}

std::vector<double> cosines_of_bins(Values bins, std::size_t bin_length) {
  if (const std::size_t factor = bins.size() / kFewestBins; factor > 1)
    return cosines_of_bins(bins_about(bins, 0, factor), bin_length * factor);
  if (bins.size() < 2) return {};
  // The upper half of the spectrum says little about its low end, and is used only if there is nothing else.
  constexpr std::size_t kFewestCosines = 12;
  const std::size_t count =
      std::min({kMostCosines, bins.size() - 1, std::max(kFewestCosines, bins.size() / 2)});
  std::vector<double> cosines = short_cosine_coefficients(centred(bins), count);
  for (double& cosine : cosines) cosine *= std::sqrt(real(bin_length));
  return cosines;
}

Moments moments_of(Values values) { return moments_about(values, mean_of(values)); }

Outline outline_of(Values series, const std::vector<std::size_t>& run_lengths) {
  const double origin = series.front();
  Outline outline;
  double mean = 0;
  std::size_t first = 0;
  for (const std::size_t length : run_lengths.empty() ? std::vector{series.size()} : run_lengths) {
    if (length == 0) continue;
    const Values run = series.subspan(std::exchange(first, first + length), length);
    const std::size_t bin_length = std::max<std::size_t>(1, length / kFewestBins);
    const std::vector<double> bins = bins_about(run, origin, bin_length);
    double sum = mean_of(bins) * real(bins.size() * bin_length);
    for (const double value : run.subspan(bins.size() * bin_length)) sum += value - origin;
    outline.runs.push_back({real(length), sum / real(length), cosines_of_bins(bins, bin_length)});
    mean += sum / real(series.size());
  }
  for (RunOutline& run : outline.runs) run.offset -= mean;
  outline.moments = moments_about(series, origin + mean);
  return outline;
}

std::vector<RunOutline> weighted_sum(const std::vector<Outline>& outlines, Values weights) {
  std::vector<RunOutline> runs;
  for (std::size_t r = 0; r < outlines.front().runs.size(); ++r) {
    const RunOutline& like = outlines.front().runs[r];
    RunOutline& sum = runs.emplace_back(RunOutline{like.length, 0, std::vector<double>(like.cosines.size())});
    for (std::size_t i = 0; i < outlines.size(); ++i) {
      sum.offset += weights[i] * outlines[i].runs[r].offset;
      for (std::size_t j = 0; j < sum.cosines.size(); ++j)
        sum.cosines[j] += weights[i] * outlines[i].runs[r].cosines[j];
    }
  }
  return runs;
}

}  // namespace calibar
