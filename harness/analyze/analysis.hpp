// Estimators applied to a user's own series.
#pragma once

#include "calibar/harness/analyze.hpp"
#include "calibar/harness/base/monitor.hpp"
#include "calibar/harness/base/text.hpp"
#include "calibar/harness/plot/figure.hpp"

namespace calibar {

/// A detail whose name starts so is the share of the variance that an ensemble causes.
inline constexpr const char* kSharePrefix = "share:";

/// What concerns the values of one formula together. It refers to the monitor of its analysis.
struct JointFinding {
  std::string observable, estimator;
  /// As the findings call the values.
  Strings columns;
  std::function<Covariance()> covariance;
  std::function<Region()> region;
};

struct Analysis {
  std::vector<Finding> findings = {};
  /// If plots were asked for, there is one for each quantity that fluctuates.
  std::vector<Figure> figures = {};
  Strings notes = {};
  /// For each figure, the index of the first finding that it belongs to.
  std::vector<std::size_t> findings_of_figures = {};
  std::vector<JointFinding> joint = {};

  /// Adds a further part to the end.
  void add(Analysis part);
};

/// Repeats among the details what an answer says of its burn-in and its length.
void repeat_in_details(Estimate& answer);

/// Throws for a mistake in the options that shows without the data.
void check_options(const AnalyzeOptions& options, const Catalogue& catalogue);

Analysis analyze_runs(const std::vector<DataRun>& runs, const AnalyzeOptions& options,
                      const Catalogue& catalogue, Monitor& monitor);

/// Draws the figures and writes the page, where the options ask for them.
void present(const Analysis& analysis, const std::string& title, const AnalyzeOptions& options,
             Monitor& monitor);

/// The rows of the table for the terminal, with its footnotes.
std::pair<std::vector<Strings>, Strings> findings_table(std::vector<Finding> findings, double level);

/// The warnings, after the reason for a status other than `ok`.
Strings sentences_of(const Estimate& answer);

/// As `table`, `csv` or `json`, with the same numbers in each. Only JSON has the covariances and the regions.
std::string findings_text(const std::vector<Finding>& findings, const std::string& format, double level,
                          const std::vector<JointFinding>& joint = {});

}  // namespace calibar
