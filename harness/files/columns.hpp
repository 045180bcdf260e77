// The columns of a delimited table that starts: their names, and which of them are text.
#pragma once

#include "calibar/harness/files/headers.hpp"

namespace calibar {

enum class FirstRow { data, names, counts, doubtful };

/// A first row of numbers may name the columns: pandas numbers them from 0, and people head them with a
/// parameter such as the temperature. It may also say how many rows follow. `header` is what the user has
/// said. The opening gets a note where this was a guess.
FirstRow first_row_of(Opening& opening, const Fields& row, bool has_names, std::optional<bool> header,
                      std::size_t line);

/// The table without any row yet. `place` is that of its first row.
Table table_of(const Opening& opening, const std::optional<Names>& names, const Fields& first_row,
               const Place& place);

}  // namespace calibar
