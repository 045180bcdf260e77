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

/// A number with marks between the thousands, as in 1,234.5 or 1'234 or 1 234,5. A field with one mark, such
/// as 1,234, is read so only if `lone_mark` is set.
std::optional<double> grouped_number_in(std::string_view field, char decimal, bool lone_mark);

/// The two parts of a number such as (1.5,-2), as C++ and Fortran print it, or 1.5-2j and 1.5-2i.
std::optional<std::pair<double, double>> complex_in(std::string_view field);

enum class FieldKind {
  number,   ///< under either decimal mark, or complex
  missing,  ///< empty, or a word such as NA, nan or --
  garbled,  ///< no number, although it starts like one, as a date does too
  word,
};

FieldKind kind_of(std::string_view field);

/// Both steps in one pass, for the usual row: one field for each of `values`, no quotes, and a number as C
/// prints it wherever `wanted` is set, and elsewhere what starts like one. Returns the last field, or nothing
/// if the row needs the two steps.
std::optional<std::string_view> read_plain_row(std::string_view line, char separator, char decimal,
                                               std::span<const char> wanted, std::span<double> values);

/// Whether the field could be a whole number with one mark for thousands, such as 12,345.
bool looks_grouped(std::string_view field, char mark);

/// The number of a column or of a data set.
std::optional<std::size_t> index_in(std::string_view text);

bool is_comment(std::string_view line);

/// Whether the line is empty but for blanks and separators.
bool is_empty_row(std::string_view line);

/// Whether the line only draws a rule or a fence, as ------ and ``` do.
bool is_rule(std::string_view line);

/// The first run of letters, in lower case: "step" for "#Step Nr.".
std::string first_word(std::string_view name);

}  // namespace calibar
