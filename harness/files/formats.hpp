// The readers that `read_table` picks from.
#pragma once

#include "calibar/harness/files/lines.hpp"
#include "calibar/harness/files/table.hpp"

namespace calibar {

inline constexpr std::string_view kNpyMagic = "\x93NUMPY";

/// The source stands just after the magic bytes.
Table read_npy(const Source& source, const std::string& name, const ReadOptions& options);

bool is_lammps_log(const std::vector<Line>& sample);
Table read_lammps_log(Lines& lines, const ReadOptions& options);

/// Rows of fields, under any titles, comments and header.
Table read_delimited(Lines& lines, const std::vector<Line>& sample, const ReadOptions& options);

/// Ascending, and each once.
std::vector<std::size_t> chosen_columns(const Table& table, const ReadOptions& options);

}  // namespace calibar
