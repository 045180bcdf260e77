// Where things go in a figure: axis ranges, room for legends, and an empty spot for an inset.
#pragma once

#include <optional>
#include <string>

#include "calibar/harness/plot/figure.hpp"

namespace calibar {

/// In points from the figure's top left corner.
struct Box {
  double left = 0, top = 0, width = 0, height = 0;
};

/// A panel with its ranges settled, and without the points that its axes cannot show.
struct PlacedPanel {
  Panel panel;
  Box box;
  /// The legend stands below the axes, where it can hide nothing. An inset has none.
  std::size_t legend_columns = 0;
};

struct Layout {
  double width = 0, height = 0;
  /// An inset follows its panel.
  std::vector<PlacedPanel> panels;
  /// One legend below all panels, if a look means the same in each of them. Its curves have no points.
  std::optional<PlacedPanel> legend = {};
};

inline constexpr double kLegendGap = 52;

Layout lay_out(const Figure& figure);

}  // namespace calibar
