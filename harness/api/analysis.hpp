// Error bars for the series in files, or in memory.
#pragma once

#include "calibar/harness/analyze/analysis.hpp"
#include "calibar/harness/files/reading.hpp"

namespace calibar {

/// The tables of a file and their columns, laid out for a reader.
std::string tables_text(const std::string& file, const ReadOptions& reading, Monitor& monitor);

struct DataFiles {
  Strings files;
  /// If there are any, the name of each file's ensemble.
  Strings ensembles = {};
  /// Whether each file holds one step of its ensemble, and not a whole run.
  bool are_steps = false;
};

/// The files of one ensemble hold independent runs of the same quantities. The figures are made but not
/// drawn, so that the caller can show the findings first.
Analysis analyze_files(const DataFiles& data, const ReadOptions& reading, const AnalyzeOptions& options,
                       const Catalogue& catalogue, Monitor& monitor);

/// The same for runs that the caller holds.
Analysis analyze_in_memory(const std::vector<DataRun>& runs, const AnalyzeOptions& options,
                           const Catalogue& catalogue, Monitor& monitor);

}  // namespace calibar
