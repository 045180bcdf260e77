#include "calibar/harness/files/csv.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "calibar/harness/base/encoding.hpp"
#include "calibar/harness/error.hpp"

namespace calibar {
namespace {

bool needs_apostrophe(std::string_view text) {
  const std::size_t first = text.find_first_not_of(' ');
  return first != std::string_view::npos &&
         std::string_view("=+-@\t\r\n'").find(text[first]) != std::string_view::npos && !parse_number(text);
}

/// Takes one record off the front of `text`.
Strings take_record(std::string_view& text, Place& place) {
  Strings fields(1);
  bool quoted = false;
  while (!text.empty()) {
    const char c = text.front();
    text.remove_prefix(1);
    if (c == '"' && quoted && text.starts_with('"')) {
      fields.back() += c;
      text.remove_prefix(1);
    } else if (c == '"') {
      quoted = !quoted;
    } else if (quoted) {
      fields.back() += c;
      place.line += c == '\n' ? 1 : 0;
    } else if (c == ',') {
      fields.emplace_back();
    } else if (c == '\r' || c == '\n') {
      if (c == '\r' && text.starts_with('\n')) text.remove_prefix(1);
      break;
    } else {
      fields.back() += c;
    }
  }
  if (quoted) throw Error(place, "a quotation mark is never closed");
  for (std::string& field : fields) {
    if (field.starts_with('\'') && needs_apostrophe(field.substr(1))) field.erase(0, 1);
  }
  return fields;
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
  const std::string whole = as_utf8(read_file(path));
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

const std::string& Csv::Row::text(std::string_view column) const {
  const auto found = std::ranges::find(table_->header_, column);
  if (found == table_->header_.end())
    throw Error({table_->file_, 1},
                "there is no column " + in_quotes(column) +
                    "; the table must be comma-separated, with the header that calibar wrote");
  return fields_[found - table_->header_.begin()];
}

double Csv::Row::number(std::string_view column) const {
  const std::string_view field = trimmed(text(column));
  if (field.empty()) return std::numeric_limits<double>::quiet_NaN();
  if (const auto value = parse_number(field)) return *value;
  throw Error(place(), fmt::format("{} in column {} is not a number", in_quotes(field), in_quotes(column)));
}

}  // namespace calibar
