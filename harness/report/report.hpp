// report.html: one page that needs no other file, server or network.
#pragma once

#include <vector>

#include "calibar/harness/plot/figure.hpp"
#include "calibar/harness/results/result.hpp"

namespace calibar {

/// Into the result's folder, which must hold the SVG of each of `figures`.
void write_report(const Result& result, const Path& folder, const std::vector<Figure>& figures);

}  // namespace calibar
