// A curve that is known at some points, and the place on it that is sought: its peak or its root.
#pragma once

#include <map>

#include "calibar/estimators/derived/steps.hpp"

namespace calibar {

enum class Sought { peak, root };

/// One derived value for each x.
using CurveNodes = std::map<double, Derived>;

/// Whether it has a value and slopes, and the runs reach it.
bool is_usable(const Derived& value);

/// Where the spline through the nodes has its highest point or its zero, or why it has no single one.
struct Located {
  double position = kNoValue;
  std::string reason = {};
  /// The slope of the spline at a root, and its second derivative at a peak.
  double steepness = 0;
};

/// All nodes are usable. `ends` are what a reason calls the first and the last.
Located locate(Sought sought, const CurveNodes& nodes, const std::array<std::string, 2>& ends);

/// Why the nodes show more than one peak or root, as far as their errors tell. It is empty if they do not.
std::string rivals_in(Sought sought, const CurveNodes& nodes);

/// The position that `locate` finds and the height there, as functions of the nodes.
Derived place_on(Sought sought, const CurveNodes& nodes);

}  // namespace calibar
