// The cubic spline through some points.
#pragma once

#include <vector>

#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {

/// Its first and last pieces are parabolas, so it is exact for a parabola. Through two points it is a line.
class CubicSpline {
 public:
  /// There are at least two `x`, and they rise.
  CubicSpline(Values x, Values y);

  /// The value, or the first or the second derivative.
  [[nodiscard]] double operator()(double x, int derivative = 0) const;
  /// From the first point to the last.
  [[nodiscard]] double integral() const;

 private:
  std::vector<double> x_, y_, curvatures_;
};

}  // namespace calibar
