#include "calibar/harness/plot/curve_panel.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {
namespace {

void fit_to_curve(Axis& axis, const std::vector<CurvePoint>& points) {
  constexpr double kSpanForLogarithm = 100, kMostBeyond = 4;
  std::vector<double> values, widths;
  for (const CurvePoint& point : points) {
    if (std::isfinite(point.value) && std::isfinite(point.interval.high - point.interval.low))
      values.push_back(point.value);
  }
  if (values.empty()) return;
  const auto [least, most] = std::ranges::minmax(values);
  axis.logarithmic = !(axis.low <= 0) && least > 0 && most > kSpanForLogarithm * least;
  const auto position = [&](double y) { return axis.logarithmic ? std::log(y) : y; };
  for (const CurvePoint& point : points) {
    const double width = position(std::fmax(point.band.high, point.interval.high)) -
                         position(std::fmin(point.band.low, point.interval.low));
    if (std::isfinite(width)) widths.push_back(width);
  }
  const double reach =
      position(most) - position(least) + (widths.empty() ? 0 : kMostBeyond * quantile_of(widths, 0.5));
  Interval range{position(least), position(most)};
  for (const CurvePoint& point : points) {
    for (const double y :
         {point.value, point.interval.low, point.interval.high, point.band.low, point.band.high}) {
      if (position(y) >= position(least) - reach && position(y) <= position(most) + reach)
        range = {std::min(range.low, position(y)), std::max(range.high, position(y))};
    }
  }
  const double margin = (range.high - range.low) / 16;
  if (!(margin > 0)) return;
  if (std::isnan(axis.low)) axis.low = axis.logarithmic ? std::exp(range.low - margin) : range.low - margin;
  if (std::isnan(axis.high))
    axis.high = axis.logarithmic ? std::exp(range.high + margin) : range.high + margin;
}

}  // namespace

Panel curve_panel(std::vector<CurvePoint> points, const std::string& x_label, Axis y, double level) {
  std::ranges::stable_sort(points, {}, &CurvePoint::x);
  fit_to_curve(y, points);
  Panel panel{.x = {x_label}, .y = std::move(y)};
  const auto stretch = [&](double x, Interval ends) {
    const double low = std::max(ends.low, panel.y.low), high = std::min(ends.high, panel.y.high);
    return Point{x, (low + high) / 2, (high - low) / 2};
  };
  Curve bars{"", Stroke::whiskers};
  Curve values{fmt::format("{:.4g}% interval of each value", 100 * level), Stroke::dots};
  Curve bare{"no error bar", Stroke::dots, {}, 1};
  // The band is broken where a value has none.
  bool goes_on = false;
  for (const CurvePoint& point : points) {
    (std::isnan(point.interval.low) ? bare : values).points.push_back({point.x, point.value});
    bars.points.push_back(stretch(point.x, point.interval));
    const bool has_band = !std::isnan(point.band.low);
    if (has_band && !goes_on)
      panel.curves.push_back(
          {panel.curves.empty() ? fmt::format("{:.4g}% band for the whole curve", 100 * level) : "",
           Stroke::band});
    if (has_band) panel.curves.back().points.push_back(stretch(point.x, point.band));
    goes_on = has_band;
  }
  panel.curves.insert(panel.curves.end(), {bars, values});
  if (!bare.points.empty()) panel.curves.push_back(bare);
  return panel;
}

}  // namespace calibar
