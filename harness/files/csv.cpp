#include "calibar/harness/files/csv.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "calibar/harness/base/encoding.hpp"
#include "calibar/harness/error.hpp"
#include "calibar/harness/files/fields.hpp"
#include "calibar/harness/files/source.hpp"

namespace calibar {
namespace {

bool needs_apostrophe(std::string_view text) {
  const std::size_t first = text.find_first_not_of(' ');
  return first != std::string_view::npos &&
         std::string_view("=+-@\t\r\n'").find(text[first]) != std::string_view::npos && !parse_number(text);
}

/// Takes one record off the front of `text`.
Strings take_record(std::string_view& text, Place& place) {
  Strings fields;
  for (char next = ','; next == ',';) {
    const Field field = take_field(text, ',', true);
    if (!field.quoted && field.text.starts_with('"'))
      throw Error(place, "a quotation mark is not closed at the end of its field");
    std::string& value = fields.emplace_back(field.quoted ? with_single_quotes(field.text) : field.text);
    place.line += std::ranges::count(value, '\n');
    if (value.starts_with('\'') && needs_apostrophe(value.substr(1))) value.erase(0, 1);
    next = text.empty() ? '\n' : text.front();
    text.remove_prefix(std::min<std::size_t>(text.size(), text.starts_with("\r\n") ? 2 : 1));
  }
  return fields;
}

std::string expanded_text(const Path& path) {
  constexpr std::size_t kChunk = 1 << 16;
  std::string stored = read_file(path);
  Source source = source_of(stored);
  if (!expand(source, path)) return stored;
  std::string text;
  std::string chunk(kChunk, '\0');
  while (const std::size_t size = source(chunk.data(), kChunk)) text.append(chunk, 0, size);
  return text;
}

}  // namespace

std::string csv_line(const Strings& fields) {
  Strings written;
  for (const std::string& field : fields) {
    std::string text = needs_apostrophe(field) ? "'" : "";
    for (const char c : field) text.append(c == '"' ? 2 : 1, c);
    written.push_back(text.find_first_of(",;\t\"\r\n") == std::string::npos ? text : '"' + text + '"');
  }
  return joined(written, ",") + "\r\n";
}

Csv::Csv(const Path& path) : file_(path) {
  const std::string whole = as_utf8(expanded_text(path));
  std::string_view text = whole;
  for (Place place{file_, 1}; !text.empty(); ++place.line) {
    Row row;
    row.table_ = this;
    row.line_ = place.line;
    row.fields_ = take_record(text, place);
    if (std::ranges::all_of(row.fields_, [](const std::string& field) { return trimmed(field).empty(); }))
      continue;
    if (header_.empty()) {
      header_ = std::move(row.fields_);
    } else if (row.fields_.size() == header_.size()) {
      rows_.push_back(std::move(row));
    } else {
      throw Error(place, fmt::format("the row has {} where the header has {}; the table must be "
                                     "comma-separated, as calibar wrote it",
                                     counted(row.fields_.size(), "field"), header_.size()));
    }
  }
}

void Csv::require(std::string_view column) const {
  if (has(column)) return;
  throw Error({file_, 1}, "there is no column " + in_quotes(column) +
                              "; the table must be comma-separated, with the header that calibar wrote");
}

const std::string& Csv::Row::text(std::string_view column) const {
  table_->require(column);
  return fields_[std::ranges::find(table_->header_, column) - table_->header_.begin()];
}

double Csv::Row::number(std::string_view column) const {
  const std::string_view field = trimmed(text(column));
  if (field.empty()) return std::numeric_limits<double>::quiet_NaN();
  if (const auto value = parse_number(field)) return *value;
  throw Error(place(), fmt::format("{} in column {} is not a number", in_quotes(field), in_quotes(column)));
}

}  // namespace calibar
