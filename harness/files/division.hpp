// One table that holds several runs or several quantities, one under the other or row by row in turn.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "calibar/harness/files/table.hpp"

namespace calibar {

/// The column that `chain` names, by its name or its number from 1. If `chain` is empty it is one that is
/// called chain, and if it is "none" there is none.
std::optional<std::size_t> chain_column(const Strings& names, const std::string& chain);

/// Appends the table's parts to `parts`, or the table itself if it is of one piece. With the name of an
/// `index`, it is a long table, and each of its runs is made wide.
void divide(Table table, const std::string& chain, const std::string& index, std::vector<Table>& parts);

}  // namespace calibar
