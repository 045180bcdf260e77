// Columns of numbers, written as .csv or .npy.
#pragma once

#include <vector>

#include "calibar/harness/base/text.hpp"
#include "calibar/harness/system/disk.hpp"

namespace calibar {

/// Throws unless the name ends in .csv or .npy, and the file is free to be written. Columns replace only
/// series that calibar has written, and none of the inputs. `names` is empty while they are not known yet.
void check_columns_file(const Path& file, const Strings& names, const std::vector<Path>& inputs);

/// CSV with a header, or an .npy array of shape (rows, columns). Every number reads back exactly.
void write_columns(const Path& file, const Strings& names, const std::vector<std::vector<double>>& columns);

}  // namespace calibar
