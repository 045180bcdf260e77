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

/// The axis is logarithmic for a curve that is positive and spans decades. An open end reaches the frame.
Panel curve_panel(std::vector<CurvePoint> points, const std::string& x_label, const std::string& y_label,
                  double level);

}  // namespace calibar
