// The figures of a study: those that its file describes, or else plots of coverage and Mn sigma^2.
#pragma once

#include <vector>

#include "calibar/harness/base/monitor.hpp"
#include "calibar/harness/plot/figure.hpp"
#include "calibar/harness/results/result.hpp"
#include "calibar/harness/study/plan.hpp"

namespace calibar {

/// Throws for a mistake in a [[figure]].
void check_figures(const Plan& plan);

/// The observables whose histograms the figures show.
Strings histogram_observables(const Plan& plan);

std::vector<Figure> figures_of(const Result& result, Monitor& monitor);

}  // namespace calibar
