// Drawing figures with gnuplot.
#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "calibar/harness/base/spelling.hpp"
#include "calibar/harness/plot/figure.hpp"
#include "calibar/harness/system/outputs.hpp"

namespace calibar {

/// Throws unless gnuplot is installed.
void require_gnuplot(const std::string& or_else = "pass " + spelled_apart("--no-figures", "figures=False"));

/// For the format "png", "pdf" or "svg".
FileKind figure_kind(const std::string& format);

/// Writes NAME.svg, NAME.pdf and NAME.png for each figure in `folder`. While it waits for gnuplot it calls
/// `stop_if_asked`, which may throw.
void draw_all(const std::vector<Figure>& figures, const Path& folder,
              const std::function<void()>& stop_if_asked);

/// A string literal that gnuplot shows as it is, whatever quotes or backticks the text holds.
std::string gnuplot_literal(std::string_view text);

}  // namespace calibar
