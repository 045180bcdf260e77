// The columns of a delimited table that starts: their names, and which of them are text.
#pragma once

#include "calibar/harness/files/headers.hpp"

namespace calibar {

/// Whether the first row, although it is numbers, names the columns: pandas numbers them from 0, and people
/// head them with a parameter such as the temperature. `note` says so where that was a guess.
bool has_numeric_header(const Opening& opening, const Fields& first_row, std::size_t line, std::string& note);

/// The table without any row yet. `place` is that of its first row.
Table table_of(const Opening& opening, const std::optional<Names>& names, const Fields& first_row,
               const Place& place);

}  // namespace calibar
