// A curve that is known at some points, and the place on it that is sought: its peak or its root.
#pragma once

#include <map>

#include "calibar/estimators/derived/steps.hpp"
#include "calibar/estimators/peaks.hpp"

namespace calibar {

enum class Sought { peak, root };

/// One derived value for each x, or just its number.
using CurveNodes = std::map<double, Derived>;
using CurveHeights = std::map<double, double>;

struct NodeList {
  std::vector<double> x, y;

  explicit NodeList(const CurveHeights& heights) {
    for (const auto& [position, height] : heights) {
      x.push_back(position);
      y.push_back(height);
    }
  }
};

/// The nodes after which the sign changes.
std::vector<std::size_t> sign_changes(Values y);

/// Whether it has a value, and the runs reach it.
bool is_usable(const Derived& value);

/// Where the spline through the nodes has its highest point or its zero, or why it has no single one.
struct Located {
  double position = kNoValue;
  std::string reason = {};
  /// The slope of the spline at a root, and its second derivative at a peak.
  double steepness = 0;
};

/// `ends` are what a reason calls the first node and the last.
Located locate(Sought sought, const CurveHeights& heights, const std::array<std::string, 2>& ends);

/// The position that `locate` finds and the height there, as functions of the nodes, which must all be
/// usable. So many `nearest` nodes have the last word, as distant ones spoil a spline whose nodes crowd in
/// one place.
Derived place_on(Sought sought, const CurveNodes& nodes, std::size_t nearest);

}  // namespace calibar
