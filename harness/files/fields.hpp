// Cutting a line into fields, and reading a field as a number.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace calibar {

using Fields = std::vector<std::string_view>;

struct Field {
  /// Without the quotation marks around it. Those inside it are still doubled.
  std::string_view text;
  bool quoted = false;
};

/// Takes one field off the front of `text`, and leaves its separator there (RFC 4180). A space as the
/// separator stands for any run of blanks.
Field take_field(std::string_view& text, char separator, bool lines_end_fields = false);

/// The text of a quoted field, with each doubled quotation mark as one.
std::string with_single_quotes(std::string_view quoted);

/// Blanks and quotes around a field are taken off.
/// It stops after one field more than a table may have.
void split(std::string_view line, char separator, Fields& fields);

/// A finite number with that decimal mark, as C or Fortran prints it: 1.5e-3, 1.0D+00 or 5.68-304.
std::optional<double> number_in(std::string_view field, char decimal);

/// Both steps in one pass, for the usual row: one field for each of `values`, no quotes, and a number as C
/// prints it wherever `wanted` is set. Returns the last field, or nothing if the row needs the two steps.
std::optional<std::string_view> read_plain_row(std::string_view line, char separator, char decimal,
                                               std::span<const char> wanted, std::span<double> values);

/// An empty field, or a word such as NA, nan or inf.
bool is_missing(std::string_view field);

/// Whether the field could be a whole number with one mark for thousands, such as 12,345.
bool looks_grouped(std::string_view field, char mark);

bool is_comment(std::string_view line);

}  // namespace calibar
