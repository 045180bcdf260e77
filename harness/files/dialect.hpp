// How a delimited file is laid out, worked out from its first lines.
#pragma once

#include <vector>

#include "calibar/harness/files/lines.hpp"

namespace calibar {

struct Dialect {
  char separator = ' ';
  char decimal = '.';
  /// The number of the first line of data.
  std::size_t first_line = 0;
  /// The line that gave the names, which a restarted run may repeat.
  std::string header = {};
  /// One column for each field of a row.
  Table table = {};
};

/// Throws if there is no table, or if it can be read in two ways.
Dialect dialect_of(const std::vector<Line>& sample, const Place& file, const ReadOptions& options);

}  // namespace calibar
