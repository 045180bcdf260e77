#include "calibar/estimators/numerics/spline.hpp"

#include <algorithm>

namespace calibar {

// The slope is continuous at each inner point, which gives a tridiagonal system for the second derivatives.
CubicSpline::CubicSpline(Values x, Values y)
    : x_(x.begin(), x.end()), y_(y.begin(), y.end()), curvatures_(x.size()) {
  const std::size_t last = x.size() - 1;
  if (last < 2) return;
  std::vector<double>& m = curvatures_;
  // After elimination, each is m[i] less factors[i] times the next one.
  std::vector<double> factors(last);
  for (std::size_t i = 1; i < last; ++i) {
    const double before = x[i] - x[i - 1], after = x[i + 1] - x[i];
    const double bend = 6 * ((y[i + 1] - y[i]) / after - (y[i] - y[i - 1]) / before);
    if (last == 2) m.assign(3, bend / (3 * (before + after)));
    if (last == 2) return;
    // The ends are put in as straight continuations of their two neighbours.
    const double from_first = i == 1 ? square(before) / after : 0,
                 from_last = i + 1 == last ? square(after) / before : 0;
    const double lower = i == 1 ? 0 : before - from_last, upper = i + 1 == last ? 0 : after - from_first;
    const double pivot = 2 * (before + after) + (i == 1 ? before + from_first : 0) +
                         (i + 1 == last ? after + from_last : 0) - lower * factors[i - 1];
    factors[i] = upper / pivot;
    m[i] = (bend - lower * m[i - 1]) / pivot;
  }
  for (std::size_t i = last - 1; i-- > 1;) m[i] -= factors[i] * m[i + 1];
  m[0] = m[1] + (m[1] - m[2]) * (x[1] - x[0]) / (x[2] - x[1]);
  m[last] = m[last - 1] + (m[last - 1] - m[last - 2]) * (x[last] - x[last - 1]) / (x[last - 1] - x[last - 2]);
}

double CubicSpline::operator()(double x, int derivative) const {
  const std::size_t i = std::upper_bound(x_.begin() + 1, x_.end() - 1, x) - x_.begin() - 1;
  const double width = x_[i + 1] - x_[i], t = x - x_[i];
  const double second = curvatures_[i], third = (curvatures_[i + 1] - second) / width;
  const double first = (y_[i + 1] - y_[i]) / width - width * (2 * second + curvatures_[i + 1]) / 6;
  if (derivative == 0) return y_[i] + t * (first + t * (second / 2 + t * third / 6));
  return derivative == 1 ? first + t * (second + t * third / 2) : second + t * third;
}

}  // namespace calibar
