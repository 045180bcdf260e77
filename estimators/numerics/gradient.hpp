// The slopes of a function of a few numbers.
#pragma once

#include <span>
#include <vector>

namespace calibar {

/// Five-point differences with the given steps. A slope is zero where its step is lost to rounding. The point
/// is moved, and put back.
std::vector<double> gradient_of(const auto& function, std::span<double> point,
                                std::span<const double> steps) {
  std::vector<double> slopes(point.size());
  for (std::size_t i = 0; i < point.size(); ++i) {
    const double centre = point[i];
    const double step = (centre + steps[i]) - centre;
    if (step == 0) continue;
    const auto at = [&](double multiple) {
      point[i] = centre + multiple * step;
      return function(point);
    };
    // The function may ignore a number that is not finite.
    if (const double rise = 8 * (at(1) - at(-1)) - (at(2) - at(-2)); rise != 0)
      slopes[i] = rise / (12 * step);
    point[i] = centre;
  }
  return slopes;
}

/// A step of a mean is its naive error divided by this, and so lies well below its statistical error.
inline constexpr double kStepsPerError = 256;

}  // namespace calibar
