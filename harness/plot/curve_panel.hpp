// A derived curve, with the interval of each value and the band that holds them all.
#pragma once

#include <string>
#include <vector>

#include "calibar/harness/plot/figure.hpp"

namespace calibar {

struct CurvePoint {
  double x, value;
  Interval interval, band;
};

/// The y axis is logarithmic if the values are positive and span decades. Unless its ends are given, it shows
/// every end that is not far beyond the typical ones. An interval that goes further reaches the frame.
Panel curve_panel(std::vector<CurvePoint> points, const std::string& x_label, Axis y, double level);

}  // namespace calibar
