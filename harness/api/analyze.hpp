// Error bars for the series in files, or in memory.
#pragma once

#include "calibar/harness/analyze/findings.hpp"
#include "calibar/harness/analyze/options.hpp"

namespace calibar {

/// The tables of a file and their columns, laid out for a reader.
std::string tables_text(const std::string& file, const AnalyzeCall& call, Monitor& monitor);

/// The figures are made but not drawn, so that the caller can show the findings first.
Findings analyze_files(const AnalyzeCall& call, const Catalogue& catalogue, Monitor& monitor);

/// The same for runs that the caller holds.
Findings analyze_in_memory(const std::vector<DataRun>& runs, const AnalyzeCall& call,
                           const Catalogue& catalogue, Monitor& monitor);

}  // namespace calibar
