#include "calibar/harness/plot/curve_panel.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace calibar {
namespace {

Axis axis_for(const std::vector<CurvePoint>& points, const std::string& label) {
  constexpr double kSpanForLogarithm = 100;
  Interval range;
  for (const CurvePoint& point : points) {
    for (const double y :
         {point.value, point.interval.low, point.interval.high, point.band.low, point.band.high}) {
      if (std::isfinite(y)) range = {std::fmin(range.low, y), std::fmax(range.high, y)};
    }
  }
  if (!(range.high > range.low)) return {label};
  const bool logarithmic = range.low > 0 && range.high > kSpanForLogarithm * range.low;
  const double margin =
      logarithmic ? std::pow(range.high / range.low, 1 / 16.0) : (range.high - range.low) / 16;
  return logarithmic ? Axis{label, true, range.low / margin, range.high * margin}
                     : Axis{label, false, range.low - margin, range.high + margin};
}

}  // namespace

Panel curve_panel(std::vector<CurvePoint> points, const std::string& x_label, const std::string& y_label,
                  double level) {
  std::ranges::stable_sort(points, {}, &CurvePoint::x);
  Panel panel{.x = {x_label}, .y = axis_for(points, y_label)};
  const auto stretch = [&](double x, Interval ends) {
    const double low = std::max(ends.low, panel.y.low), high = std::min(ends.high, panel.y.high);
    return Point{x, (low + high) / 2, (high - low) / 2};
  };
  Curve bars{"", Stroke::whiskers};
  Curve values{fmt::format("{:.4g}% interval of each value", 100 * level), Stroke::dots};
  // The band is broken where a value has none.
  bool goes_on = false;
  for (const CurvePoint& point : points) {
    values.points.push_back({point.x, point.value});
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
  return panel;
}

}  // namespace calibar
