#include "calibar/estimators/peaks/sampled_curve.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "calibar/estimators/numerics/spline.hpp"

namespace calibar {
namespace {

/// Where the function changes its sign between these ends, by bisection.
double zero_between(const auto& function, double low, double high) {
  constexpr int kHalvings = 56;
  const bool starts_below = function(low) < 0;
  for (int i = 0; i < kHalvings; ++i) {
    const double middle = std::midpoint(low, high);
    ((function(middle) < 0) == starts_below ? low : high) = middle;
  }
  return std::midpoint(low, high);
}

/// The highest point of the spline beside the highest node. It is NaN if that is an end.
double summit_of(const CubicSpline& spline, Values x, Values y) {
  const std::size_t top = std::ranges::max_element(y) - y.begin();
  if (top == 0 || top + 1 == x.size()) return kNoValue;
  const bool rises = spline(x[top], 1) >= 0;
  // The slope is a parabola, so the search must stop at its first zero.
  const double next = x[rises ? top + 1 : top - 1], bend = spline(x[top], 2);
  const double turn = x[top] + (next - x[top]) * bend / (bend - spline(next, 2));
  const bool turns = (spline(next, 1) >= 0) == rises && (turn - x[top]) * (turn - next) < 0;
  return zero_between([&](double at) { return spline(at, 1); }, x[top], turns ? turn : next);
}

/// The position of the spline's peak or root. Among several roots it takes the one nearest to `near`.
double position_on(Sought sought, const CubicSpline& spline, Values x, Values y, double near) {
  if (!std::ranges::all_of(y, [](double value) { return std::isfinite(value); })) return kNoValue;
  if (sought == Sought::peak) return summit_of(spline, x, y);
  const std::vector<std::size_t> changes = sign_changes(y);
  if (changes.empty()) return kNoValue;
  const std::size_t i =
      std::ranges::min(changes, {}, [&](std::size_t own) { return std::abs(x[own] - near); });
  const double high = x[i + 1];
  return y[i] == 0 ? x[i] : zero_between(spline, x[i], high);
}

/// The place on the spline through all nodes, made precise on that through the nearest ones.
struct Placement {
  std::size_t first = 0, count;
  double position, height;

  Placement(Sought sought, Values x, Values y, std::size_t nearest, double near) : count(x.size()) {
    constexpr int kNewtonSteps = 6;
    const CubicSpline whole(x, y);
    position = position_on(sought, whole, x, y, near);
    height = whole(position);
    if (count <= nearest || std::isnan(position)) return;
    for (; count > nearest; --count) first += position - x[first] > x[first + count - 1] - position ? 1 : 0;
    const CubicSpline local(x.subspan(first, count), y.subspan(first, count));
    const int order = sought == Sought::peak ? 1 : 0;
    double precise = position;
    for (int step = 0; step < kNewtonSteps; ++step)
      precise -= local(precise, order) / local(precise, order + 1);
    if (!(std::abs(precise - position) < (x[first + count - 1] - x[first]) / 4)) return;
    position = precise;
    height = local(precise);
  }
};

}  // namespace

std::vector<std::size_t> sign_changes(Values y) {
  std::vector<std::size_t> found;
  for (std::size_t i = 0; i + 1 < y.size(); ++i) {
    if ((y[i] < 0) != (y[i + 1] < 0)) found.push_back(i);
  }
  return found;
}

bool is_usable(const Derived& value) {
  const StepOutput& output = output_of(value.parts()[0]);
  return std::isfinite(output.value) && !output.step->is_beyond_reach;
}

Located locate(Sought sought, const CurveHeights& heights, const std::array<std::string, 2>& ends) {
  const NodeList list(heights);
  const CubicSpline spline(list.x, list.y);
  const double position = position_on(sought, spline, list.x, list.y, 0);
  if (std::isfinite(position)) return {position, "", spline(position, sought == Sought::peak ? 2 : 1)};
  if (sought == Sought::root)
    return {.reason = fmt::format("there is no root, as the function is {} from {}, to {}",
                                  list.y[0] < 0 ? "negative" : "not negative", ends[0], ends[1])};
  return {.reason = "there is no peak, as the function is highest at " +
                    ends[list.y.back() > list.y.front() ? 1 : 0]};
}

// The spline s is linear in the nodes. A root moves by -ds / s', and a peak by -ds' / s''.
Derived place_on(Sought sought, const CurveNodes& nodes, std::size_t nearest) {
  CurveHeights heights;
  std::vector<Derived> values;
  for (const auto& [x, value] : nodes) heights[x] = values.emplace_back(value).values()[0];
  const NodeList list(heights);
  const Placement found(sought, list.x, list.y, nearest, 0);
  const int order = sought == Sought::peak ? 1 : 0;
  const Values x = Values(list.x).subspan(found.first, found.count);
  const double steepness =
      CubicSpline(x, Values(list.y).subspan(found.first, found.count))(found.position, order + 1);
  if (!std::isnormal(steepness))
    return without_values(stack(values), 2, failed("the curve is flat at the place that is sought"));
  const auto solve = [sought, all = list.x, nearest, near = found.position](Values y) {
    const Placement moved(sought, all, y, nearest, near);
    return std::vector{moved.position, moved.height};
  };
  Solution solution{solve, {2, std::vector<double>(nodes.size())}};
  for (std::size_t i = 0; i < found.count; ++i) {
    std::vector<double> unit(found.count);
    unit[i] = 1;
    const CubicSpline own(x, unit);
    solution.slopes[0][found.first + i] = -own(found.position, order) / steepness;
    solution.slopes[1][found.first + i] = sought == Sought::peak ? own(found.position) : 0;
  }
  return solved(std::move(solution), stack(values));
}

}  // namespace calibar
