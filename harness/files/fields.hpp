// Cutting a line into fields, and reading a field as a number.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

namespace calibar {

using Fields = std::vector<std::string_view>;

/// A space as the separator stands for any run of blanks. Blanks and quotes around a field are taken off.
/// It stops after one field more than a table may have.
void split(std::string_view line, char separator, Fields& fields);

/// A finite number with that decimal mark, as C or Fortran prints it: 1.5e-3, 1.0D+00 or 5.68-304.
std::optional<double> number_in(std::string_view field, char decimal);

/// An empty field, or a word such as NA, nan or inf.
bool is_missing(std::string_view field);

/// Whether the field could be a whole number with one mark for thousands, such as 12,345.
bool looks_grouped(std::string_view field, char mark);

bool is_comment(std::string_view line);

}  // namespace calibar
