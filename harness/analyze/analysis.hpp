// Estimators applied to a user's own series.
#pragma once

#include "calibar/harness/analyze.hpp"
#include "calibar/harness/base/monitor.hpp"
#include "calibar/harness/base/text.hpp"
#include "calibar/harness/plot/figure.hpp"

namespace calibar {

struct Analysis {
  std::vector<Finding> findings = {};
  /// If plots were asked for, there is one for each quantity that fluctuates.
  std::vector<Figure> figures = {};
  Strings notes = {};
};

/// Throws for a mistake in the options that shows without the data.
void check_options(const AnalyzeOptions& options, const Catalogue& catalogue);

Analysis analyze_runs(const std::vector<DataRun>& runs, const AnalyzeOptions& options,
                      const Catalogue& catalogue, Monitor& monitor);

/// As `table`, `csv` or `json`, with the same numbers in each.
std::string findings_text(const std::vector<Finding>& findings, const std::string& format, double level);

}  // namespace calibar
