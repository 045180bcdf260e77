// The typed tables of a result as CSV files, and back.
#pragma once

#include <map>
#include <string>

#include "calibar/harness/results.hpp"
#include "calibar/harness/system/disk.hpp"

namespace calibar {

/// Rounds what the files keep to few digits, so that the rows are the same in memory as when they are read
/// back. It also gives each score its `tau`.
void settle_as_stored(StudyResults& results);

/// The text of each table, by the name of its file.
std::map<std::string, std::string> table_texts(const StudyResults& results);

/// It replaces only a table that has the same first column.
void write_table(const Path& file, const std::string& text);

/// Both leave out the verdicts, which are judged anew from the study. Where NAME.csv is missing, NAME.csv.gz
/// is read.
void write_tables(const StudyResults& results, const Path& folder);
StudyResults read_tables(const Path& folder);

}  // namespace calibar
