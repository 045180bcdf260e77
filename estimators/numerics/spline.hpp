// The cubic spline through some points.
#pragma once

#include <vector>

#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {

/// The first two pieces are one cubic, and so are the last two ("not a knot"), so it is exact for a cubic.
/// Through three points it is a parabola, and through two a line.
class CubicSpline {
 public:
  /// There are at least two `x`, and they rise.
  CubicSpline(Values x, Values y);

  /// The value, or the first or the second derivative.
  [[nodiscard]] double operator()(double x, int derivative = 0) const;

 private:
  std::vector<double> x_, y_, curvatures_;
};

}  // namespace calibar
