// A long table has one row for each component of a vector at each step. Made wide, it has one row for each
// step, and the columns C[0], C[1] and so on.
#pragma once

#include "calibar/harness/files/reading.hpp"

namespace calibar {

/// `index` is the position of the column that numbers the components. A table that cannot be made wide comes
/// back with a flaw.
Table widened(Table table, std::size_t index);

/// Joins tables that have the same columns and follow each other, as the blocks of the steps often do.
std::vector<Table> with_blocks_joined(std::vector<Table> tables);

/// Files that each hold one step, as one wide table. They are taken in the order of the numbers in their
/// names. The index is the one that the options name, or a first column that counts, or the row from 0.
Contents read_as_steps(Strings files, ReadOptions options);

}  // namespace calibar
