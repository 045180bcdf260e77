// Estimators applied to a user's own series.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "calibar/harness/catalogue.hpp"
#include "calibar/harness/files/table.hpp"
#include "calibar/harness/plot/figure.hpp"

namespace calibar {

struct AnalyzeArguments {
  /// Independent runs of one thing.
  Strings files;
  Strings columns;
  Strings observables;
  Strings estimators;
  /// A column.
  std::string weights;
  /// Rows to drop from the start of each run: a number, or "auto".
  std::string skip = "0";
  /// Whether the columns are runs of one thing.
  bool columns_are_runs = false;
  /// The folder for diagnostic plots; empty for none.
  std::string plot;
  bool calibrate = false;
  /// Of the calibration; by default as many as are quick.
  std::optional<std::size_t> trials;
  double level = kOneSigmaLevel;
  std::uint64_t seed = 1;
  std::string format = "table";
  /// For the observables of a spin model.
  std::optional<std::size_t> size;
  double temperature = kNoValue;
  ReadOptions reading;
};

struct Finding {
  std::string column;
  std::string observable;
  std::string estimator;
  /// Measurements in all files together.
  std::size_t n = 0;
  Estimate answer;
};

struct Analysis {
  std::vector<Finding> findings;
  /// If plots were asked for: one for each subject that fluctuates.
  std::vector<Figure> figures;
};

/// What reading the files had to decide goes to standard error.
Analysis analyze(const AnalyzeArguments& arguments, const Catalogue& catalogue);

/// As `table`, `csv` or `json`, with the same numbers in each.
std::string findings_text(const std::vector<Finding>& findings, const std::string& format, double level);

}  // namespace calibar
