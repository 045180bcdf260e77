#include "calibar/estimators/numerics/spline.hpp"

#include <algorithm>

namespace calibar {

// The slope is continuous at each inner point, which gives a tridiagonal system for the second derivatives.
CubicSpline::CubicSpline(Values x, Values y)
    : x_(x.begin(), x.end()), y_(y.begin(), y.end()), curvatures_(x.size()) {
  const std::size_t last = x.size() - 1;
  if (last < 2) return;
  // After elimination, each is curvatures_[i] less factors[i] times the next one. The first equals the
  // second.
  std::vector<double> factors(last, -1);
  for (std::size_t i = 1; i < last; ++i) {
    const double before = x[i] - x[i - 1], after = x[i + 1] - x[i];
    const double pivot = 2 * (before + after) - before * factors[i - 1];
    const double bend = 6 * ((y[i + 1] - y[i]) / after - (y[i] - y[i - 1]) / before);
    factors[i] = after / pivot;
    curvatures_[i] = (bend - before * curvatures_[i - 1]) / pivot;
  }
  curvatures_[last] = curvatures_[last - 1] / (1 + factors[last - 1]);
  for (std::size_t i = last; i-- > 0;) curvatures_[i] -= factors[i] * curvatures_[i + 1];
}

double CubicSpline::operator()(double x, int derivative) const {
  const std::size_t i = std::upper_bound(x_.begin() + 1, x_.end() - 1, x) - x_.begin() - 1;
  const double width = x_[i + 1] - x_[i], t = x - x_[i];
  const double second = curvatures_[i], third = (curvatures_[i + 1] - second) / width;
  const double first = (y_[i + 1] - y_[i]) / width - width * (2 * second + curvatures_[i + 1]) / 6;
  if (derivative == 0) return y_[i] + t * (first + t * (second / 2 + t * third / 6));
  return derivative == 1 ? first + t * (second + t * third / 2) : second + t * third;
}

double CubicSpline::integral() const {
  double sum = 0;
  for (std::size_t i = 0; i + 1 < x_.size(); ++i) {
    const double width = x_[i + 1] - x_[i];
    sum += width * ((y_[i] + y_[i + 1]) / 2 - square(width) * (curvatures_[i] + curvatures_[i + 1]) / 24);
  }
  return sum;
}

}  // namespace calibar
