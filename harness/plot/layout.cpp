#include "calibar/harness/plot/layout.hpp"

#include <algorithm>
#include <cmath>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/harness/base/text.hpp"

namespace calibar {
namespace {

constexpr double kAxesWidth = 340, kAxesHeight = 250;
constexpr double kLeftMargin = 84, kRightMargin = 22, kTitleHeight = 32, kLegendLine = 18;
constexpr double kCharacterWidth = 7;

void shorten(std::string& text, double room) {
  const auto most = static_cast<std::size_t>(room / kCharacterWidth);
  text = printable(text);
  std::vector<std::size_t> starts;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if ((static_cast<unsigned char>(text[i]) & 0xc0) != 0x80) starts.push_back(i);
  }
  if (starts.size() > most)
    text = text.substr(0, starts[most / 2]) + "…" + text.substr(starts[starts.size() - most / 2 + 1]);
}

double position(const Axis& axis, double value) { return axis.logarithmic ? std::log(value) : value; }

void fit(Axis& axis, const std::vector<double>& values, bool from_zero) {
  double low = values.empty() ? 0 : position(axis, std::ranges::min(values));
  double high = values.empty() ? 1 : position(axis, std::ranges::max(values));
  const bool flat = high - low <= 1e-12 * std::abs(high);
  const double margin = !axis.categories.empty() ? 0.5
                        : flat                   ? (axis.logarithmic || high == 0 ? 1 : std::abs(high) / 10)
                                                 : (high - low) / 16;
  low = from_zero && !axis.logarithmic ? 0 : low - margin;
  high += margin;
  if (std::isnan(axis.low)) axis.low = axis.logarithmic ? std::exp(low) : low;
  if (std::isnan(axis.high)) axis.high = axis.logarithmic ? std::exp(high) : high;
}

void settle(Panel& panel) {
  std::vector<double> xs;
  std::vector<double> ys;
  const auto shows = [](const Axis& axis, double value) { return std::isfinite(position(axis, value)); };
  for (Curve& curve : panel.curves) {
    std::erase_if(curve.points,
                  [&](const Point& point) { return !shows(panel.x, point.x) || !shows(panel.y, point.y); });
    for (Point& point : curve.points) {
      if (!std::isfinite(point.error)) point.error = 0;
      xs.push_back(point.x);
      ys.insert(ys.end(),
                {panel.y.logarithmic ? std::max(point.y - point.error, point.y / 2) : point.y - point.error,
                 point.y + point.error});
    }
  }
  std::erase_if(panel.curves, [](const Curve& curve) { return curve.points.empty(); });
  fit(panel.x, xs, false);
  fit(panel.y, ys, std::ranges::count(panel.curves, Stroke::bars, &Curve::stroke) > 0);
}

Panel inset_of(const Panel& panel) {
  Panel inset{.x = {.logarithmic = panel.x.logarithmic},
              .y = {.logarithmic = panel.inset == Inset::log},
              .curves = panel.curves};
  const double middle = (position(panel.x, panel.x.low) + position(panel.x, panel.x.high)) / 2;
  for (Curve& curve : inset.curves) {
    curve.label.clear();
    if (panel.inset == Inset::tail)
      std::erase_if(curve.points,
                    [&](const Point& point) { return position(panel.x, point.x) <= middle * (1 + 1e-9); });
  }
  settle(inset);
  return inset;
}

/// In the upper corner that is clear of data; the y axis grows until one is.
Box make_room_for_inset(Panel& panel, const Box& box) {
  constexpr double kShare = 0.36, kTicks = 0.13, kEdge = 0.04;
  const auto share = [](const Axis& axis, double value) {
    return (position(axis, value) - position(axis, axis.low)) /
           (position(axis, axis.high) - position(axis, axis.low));
  };
  double left_peak = 0;
  double right_peak = 0;
  for (const Curve& curve : panel.curves) {
    for (const Point& point : curve.points) {
      const double x = share(panel.x, point.x);
      const double y = share(panel.y, point.y + point.error);
      if (x < kEdge + kTicks + kShare + kEdge) left_peak = std::max(left_peak, y);
      if (x > 1 - (kEdge + kTicks + kShare + kEdge)) right_peak = std::max(right_peak, y);
    }
  }
  const double stretch = std::max(1.0, std::min(left_peak, right_peak) / (1 - kEdge - kShare - kTicks));
  const double top = std::lerp(position(panel.y, panel.y.low), position(panel.y, panel.y.high), stretch);
  panel.y.high = panel.y.logarithmic ? std::exp(top) : top;
  const double left = left_peak < right_peak ? kEdge + kTicks : 1 - kEdge - kShare;
  return {box.left + left * box.width, box.top + kEdge * box.height, kShare * box.width, kShare * box.height};
}

/// Returns the height that the panel takes, with its title and legend.
double place(Panel panel, const Box& box, Layout& layout) {
  settle(panel);
  shorten(panel.title, kAxesWidth + 2 * kRightMargin);
  std::size_t entries = 0;
  std::size_t longest = 0;
  for (Curve& curve : panel.curves) {
    shorten(curve.label, kAxesWidth + 20);
    entries += curve.label.empty() ? 0 : 1;
    longest = std::max(longest, curve.label.size());
  }
  const std::size_t columns = real(longest) * kCharacterWidth < kAxesWidth / 2 - 15 ? 2 : 1;
  const Panel inset = inset_of(panel);
  const Box inset_box = panel.inset != Inset::none ? make_room_for_inset(panel, box) : Box{};
  layout.panels.push_back({panel, box, columns});
  if (panel.inset != Inset::none) layout.panels.push_back({inset, inset_box});
  return kTitleHeight + kAxesHeight + kLegendGap + kLegendLine * std::ceil(real(entries) / real(columns)) +
         10;
}

/// Takes the labels off the panels' curves, unless two labels have the same look or one label has two.
std::vector<Curve> take_shared_legend(std::vector<Panel>& panels) {
  const auto look = [](const Curve& curve) {
    return std::pair(curve.stroke, curve.stroke == Stroke::dashed ? 0
                                   : curve.stroke == Stroke::line ? curve.style % 2
                                                                  : curve.style);
  };
  std::vector<Curve> entries;
  for (const Panel& panel : panels) {
    for (const Curve& curve : panel.curves) {
      const auto known = std::ranges::find_if(entries, [&](const Curve& entry) {
        return entry.label == curve.label || look(entry) == look(curve);
      });
      if (curve.label.empty()) continue;
      if (known == entries.end()) {
        entries.push_back({curve.label, curve.stroke, {}, curve.style});
      } else if (known->label != curve.label || look(*known) != look(curve)) {
        return {};
      }
    }
  }
  for (Panel& panel : panels) {
    for (Curve& curve : panel.curves) curve.label.clear();
  }
  return entries;
}

void place_legend(std::vector<Curve> entries, Layout& layout) {
  constexpr double kSampleWidth = 70;
  std::size_t longest = 0;
  for (Curve& entry : entries) {
    shorten(entry.label, layout.width - kLeftMargin - kSampleWidth);
    longest = std::max(longest, entry.label.size());
  }
  const double columns = std::max(
      1.0, std::floor((layout.width - kLeftMargin) / (real(longest) * kCharacterWidth + kSampleWidth)));
  const double height = kLegendLine * std::ceil(real(entries.size()) / columns) + 10;
  layout.legend = {{.curves = std::move(entries)},
                   {kLeftMargin, layout.height, layout.width - kLeftMargin, height},
                   static_cast<std::size_t>(columns)};
  layout.height += height;
}

}  // namespace

Layout lay_out(const Figure& figure) {
  constexpr double kPanelWidth = kLeftMargin + kAxesWidth + kRightMargin;
  const std::size_t columns = std::clamp<std::size_t>(figure.panels.size(), 1, figure.columns);
  Layout layout{kPanelWidth * real(columns), figure.title.empty() ? 0 : kTitleHeight, {}};
  std::vector<Panel> panels = figure.panels;
  std::vector<Curve> legend = panels.size() > 1 ? take_shared_legend(panels) : std::vector<Curve>();
  for (std::size_t first = 0; first < figure.panels.size(); first += columns) {
    double row_height = 0;
    for (std::size_t i = first; i < std::min(first + columns, figure.panels.size()); ++i) {
      const Box box{kPanelWidth * real(i - first) + kLeftMargin, layout.height + kTitleHeight, kAxesWidth,
                    kAxesHeight};
      row_height = std::max(row_height, place(panels[i], box, layout));
    }
    layout.height += row_height;
  }
  if (!legend.empty()) place_legend(std::move(legend), layout);
  return layout;
}

}  // namespace calibar
