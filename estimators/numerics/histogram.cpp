#include "calibar/estimators/numerics/histogram.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {
namespace {

/// With more grid points than this in a bin, one more or less makes no visible comb.
constexpr double kFineGrid = 30;

/// The spacing of the grid on which all the sorted values lie, if there is one.
std::optional<double> grid_spacing(Values sorted) {
  const double range = sorted.back() - sorted.front();
  double spacing = range;
  for (std::size_t i = 1; i < sorted.size(); ++i) {
    if (const double gap = sorted[i] - sorted[i - 1]; gap > 1e-9 * range) spacing = std::min(spacing, gap);
  }
  // The values may have been printed to few digits, and the whole range gives the spacing more precisely than
  // one gap.
  spacing = range / std::round(range / spacing);
  const auto on_grid = [&](double value) {
    return std::abs(std::remainder(value - sorted.front(), spacing)) < 0.05 * spacing;
  };
  return std::ranges::all_of(sorted, on_grid) ? std::optional(spacing) : std::nullopt;
}

}  // namespace

Histogram histogram_of(std::vector<double> values) {
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  std::ranges::sort(values);
  if (values.empty() || !std::isnormal(values.back() - values.front())) return {};
  auto bins = static_cast<std::size_t>(std::clamp(std::sqrt(real(values.size())) / 1.5, 5.0, 60.0));
  Histogram histogram{values.front(), (values.back() - values.front()) / real(bins), {}, values.size()};
  if (const auto spacing = grid_spacing(values); spacing && histogram.width < kFineGrid * *spacing) {
    histogram.low -= *spacing / 2;
    histogram.width = std::ceil(histogram.width / *spacing - 1e-9) * *spacing;
    bins = static_cast<std::size_t>((values.back() - histogram.low) / histogram.width) + 1;
  }
  histogram.counts.resize(bins);
  for (const double value : values)
    ++histogram
          .counts[std::min(bins - 1, static_cast<std::size_t>((value - histogram.low) / histogram.width))];
  return histogram;
}

}  // namespace calibar
