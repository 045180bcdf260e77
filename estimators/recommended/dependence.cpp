#include "calibar/estimators/recommended/dependence.hpp"

#include <algorithm>
#include <cmath>

namespace calibar {
namespace {

/// The normal deviate beyond which runs count as dependent. Independent runs reach it about once in a
/// thousand times.
constexpr double kDependenceLimit = 4;
/// Two identical runs pass that limit with the fewer cells, and the more of them bound the cost.
constexpr double kFewestToCompare = 32, kMostToCompare = 256;

/// Runs on one axis of time, which goes from 0 to `span`.
struct SideBySide {
  const BinnedSeries* binned;
  std::vector<double> starts;
  double span = 0;

  SideBySide(const BinnedSeries& runs, bool by_ends) : binned(&runs) {
    for (const BinnedRun& run : runs.runs) starts.push_back(by_ends ? -run.length : run.start);
    const double earliest = std::ranges::min(starts);
    for (std::size_t r = 0; r < starts.size(); ++r)
      span = std::max(span, (starts[r] -= earliest) + runs.runs[r].length);
  }

  /// A run on `count` cells of the axis, in units of the series' deviation.
  [[nodiscard]] std::vector<double> cells(std::size_t r, std::size_t count) const {
    const BinnedRun& run = binned->runs[r];
    const double density = real(run.cells.size()) / run.length;
    std::vector<double> means =
        averaged(run.cells, 0, -starts[r] * density, (span - starts[r]) * density, count);
    for (double& mean : means) mean /= binned->moments.deviation;
    return means;
  }

  /// If the runs are independent, the square of the sum of their moves from one cell to the next is on
  /// average the sum of their squares. This is the excess, as a normal deviate.
  [[nodiscard]] double dependence(std::size_t count) const {
    // Successive moves have a correlation of -1/2 at worst, which makes a sum of their squares so much
    // noisier.
    constexpr double kOverlap = 1.5;
    std::vector<double> sums(count), squares(count), present(count);
    for (std::size_t r = 0; r < starts.size(); ++r) {
      const std::vector<double> x = cells(r, count);
      const auto first = static_cast<std::size_t>(std::ceil(starts[r] * real(count) / span));
      const auto end = static_cast<std::size_t>((starts[r] + binned->runs[r].length) * real(count) / span);
      for (std::size_t t = first + 1; t < end; ++t) {
        sums[t] += x[t] - x[t - 1];
        squares[t] += square(x[t] - x[t - 1]);
        ++present[t];
      }
    }
    double excess = 0;
    double variance = 0;
    for (std::size_t t = 0; t < count; ++t) {
      // Runs that all stand still share their rounding errors.
      if (constexpr double kLeastSumOfSquares = 1e-20; !(squares[t] > kLeastSumOfSquares)) continue;
      excess += square(sums[t]) / squares[t] - 1;
      variance += kOverlap * 2 * (present[t] - 1) / (present[t] + 2);
    }
    return variance > 0 ? excess / std::sqrt(variance) : 0;
  }

  [[nodiscard]] BinnedRun sum() const {
    std::size_t count = 0;
    for (const BinnedRun& run : binned->runs) count = std::max(count, run.cells.size());
    BinnedRun total{span, std::vector<double>(count)};
    const double factor = std::sqrt(span / binned->length());
    for (std::size_t r = 0; r < starts.size(); ++r) {
      for (std::size_t t = 0; const double mean : cells(r, count)) total.cells[t++] += factor * mean;
    }
    return total;
  }
};

}  // namespace

std::optional<Periodogram> periodogram_if_dependent(const BinnedSeries& binned, double apparent_corner) {
  if (binned.runs.size() < 2) return {};
  std::optional<SideBySide> best;
  double most = kDependenceLimit;
  std::vector<SideBySide> layouts = {{binned, false}, {binned, true}};
  if (layouts[0].starts == layouts[1].starts) layouts.pop_back();
  for (const SideBySide& laid : layouts) {
    const double count = std::min(laid.span, std::clamp(apparent_corner, kFewestToCompare, kMostToCompare));
    const double dependence = laid.dependence(static_cast<std::size_t>(count));
    if (dependence > most) best = laid;
    most = std::max(most, dependence);
  }
  if (!best) return {};
  Periodogram together(BinnedSeries{{best->sum()}, {.deviation = 1}});
  together.apparent_corner = apparent_corner;
  return together;
}

}  // namespace calibar
