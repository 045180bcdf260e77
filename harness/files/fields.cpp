#include "calibar/harness/files/fields.hpp"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <string>

#include "calibar/harness/files/table.hpp"

namespace calibar {
namespace {

constexpr std::size_t kNone = std::string_view::npos;

bool is_blank(char c) { return c == ' ' || c == '\t'; }
bool is_digit(char c) { return c >= '0' && c <= '9'; }

bool starts_like_number(char c) { return is_digit(c) || c == '-' || c == '+' || c == '.'; }

bool is_missing(std::string_view field) {
  constexpr std::array<std::string_view, 14> kWords = {"",     "-",        "?",    ".",        "na",
                                                       "n/a",  "nan",      "inf",  "infinity", "null",
                                                       "none", "nan(ind)", "<na>", "missing"};
  if (field.starts_with('-') || field.starts_with('+')) field.remove_prefix(1);
  if (!field.empty() && is_digit(field[0])) return false;
  std::string lower(field.substr(0, 10));
  for (char& c : lower) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  // Fortran fills a field that is too narrow with stars, and a spreadsheet writes #N/A or #DIV/0!.
  return std::ranges::count(kWords, lower) > 0 || field.starts_with("***") ||
         (field.starts_with('#') && !is_comment(field));
}

std::string_view without_blanks(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

/// The position of the quote that closes the one at the front; a doubled quote closes nothing.
std::size_t closing_quote(std::string_view text) {
  std::size_t end = text.find('"', 1);
  while (end != kNone && end + 1 < text.size() && text[end + 1] == '"') end = text.find('"', end + 2);
  return end;
}

std::optional<double> plain_number(std::string_view text, char decimal) {
  double value = 0;
  const auto [end, error] =
      fast_float::from_chars_advanced(text.data(), text.data() + text.size(), value,
                                      fast_float::parse_options(fast_float::chars_format::general, decimal));
  return error == std::errc() && end == text.data() + text.size() && std::isfinite(value)
             ? std::optional(value)
             : std::nullopt;
}

/// As C would have written it.
std::string respelled(std::string_view field, char decimal) {
  std::string text(field);
  for (const auto& [typographic, plain] :
       {std::pair<std::string_view, std::string_view>{"−", "-"}, {"\u00a0", ""}}) {
    if (text.starts_with(typographic)) text.replace(0, typographic.size(), plain);
    if (plain.empty() && text.ends_with(typographic)) text.resize(text.size() - typographic.size());
  }
  if (text.starts_with('+') && !text.starts_with("+-")) text.erase(0, 1);
  if (const std::size_t letter = text.find_first_of("dD"); letter != kNone) text[letter] = 'e';
  // Fortran drops the letter from a three-digit exponent.
  const std::size_t sign = text.size() - 4;
  if (text.size() > 5 && (text[sign] == '-' || text[sign] == '+') && is_digit(text[sign - 1]) &&
      text.find(decimal) < sign)
    text.insert(sign, "e");
  return text;
}

}  // namespace

Field take_field(std::string_view& text, char separator, bool lines_end_fields) {
  const auto ends_field = [&](char c) {
    return (separator == ' ' ? is_blank(c) : c == separator) ||
           (lines_end_fields && (c == '\r' || c == '\n'));
  };
  std::size_t first = 0;
  while (first < text.size() && is_blank(text[first]) && (separator == ' ' || text[first] != separator))
    ++first;
  const std::size_t quote = text.substr(first).starts_with('"') ? closing_quote(text.substr(first)) : kNone;
  const std::size_t end =
      std::find_if(text.begin() + first + (quote == kNone ? 0 : quote), text.end(), ends_field) -
      text.begin();
  const bool quoted = quote != kNone && without_blanks(text.substr(0, end)).size() == quote + 1;
  const Field field{quoted ? text.substr(first + 1, quote - 1) : text.substr(0, end), quoted};
  text.remove_prefix(end);
  return field;
}

std::string with_single_quotes(std::string_view quoted) {
  std::string text(quoted);
  for (std::size_t i = 0; (i = text.find("\"\"", i)) != kNone; ++i) text.erase(i, 1);
  return text;
}

void split(std::string_view line, char separator, Fields& fields) {
  fields.clear();
  if (separator == ' ') line = without_blanks(line);
  for (bool more = separator != ' ' || !line.empty(); more && fields.size() <= kMostColumns;) {
    fields.push_back(without_blanks(take_field(line, separator).text));
    more = !line.empty();
    if (more) line.remove_prefix(1);
  }
}

std::optional<double> number_in(std::string_view field, char decimal) {
  if (field.empty() || field.ends_with(',') || std::isalpha(static_cast<unsigned char>(field[0])) != 0)
    return {};
  const std::optional<double> value = plain_number(field, decimal);
  return value ? value : plain_number(respelled(field, decimal), decimal);
}

[[gnu::flatten]] std::optional<std::string_view> read_plain_row(std::string_view line, char separator,
                                                                char decimal, std::span<const char> wanted,
                                                                std::span<double> values) {
  if (separator == decimal) return {};
  const char* next = line.data();
  const char* const end = next + line.size();
  const auto skip_padding = [&] {
    while (next != end && is_blank(*next) && (separator == ' ' || *next != separator)) ++next;
  };
  skip_padding();
  for (std::size_t i = 0;; ++i) {
    const char* const first = next;
    if (wanted[i] != 0) {
      const auto result = fast_float::from_chars_advanced(
          next, end, values[i], fast_float::parse_options(fast_float::chars_format::general, decimal));
      if (result.ec != std::errc() || !std::isfinite(values[i]) || result.ptr[-1] == ',') return {};
      next = result.ptr;
    } else {
      if (next == end || !starts_like_number(*next)) return {};
      while (next != end && *next != separator && !is_blank(*next) && *next != '"') ++next;
    }
    const char* const last = next;
    skip_padding();
    if (first == last) return {};
    if (i + 1 == values.size())
      return next == end ? std::optional(std::string_view(first, last)) : std::nullopt;
    if (next == end || (separator == ' ' ? next == last : *next++ != separator)) return {};
    skip_padding();
  }
}

std::optional<double> grouped_number_in(std::string_view field, char decimal, bool lone_mark) {
  const std::size_t first = field.find_first_of("0123456789");
  if (first == kNone || field[first] == '0') return {};
  std::size_t end = std::min(field.find_first_not_of("0123456789", first), field.size());
  const std::string_view other_mark = decimal == '.' ? "," : ".";
  for (const std::string_view mark :
       {other_mark, {"'"}, {" "}, {"\u00a0"}, {"\u202f"}, {"\u2019"}, {"\xa0"}}) {
    if (end - first > 3 || !field.substr(end).starts_with(mark)) continue;
    std::string plain(field.substr(0, end));
    std::size_t groups = 0;
    for (; field.substr(end).starts_with(mark); end += mark.size() + 3, ++groups) {
      const std::string_view digits = field.substr(end + mark.size(), 3);
      if (std::ranges::count_if(digits, is_digit) < 3) return {};
      plain += digits;
    }
    const bool ends = end == field.size();
    if (ends ? groups == 1 && mark == other_mark && !lone_mark : field[end] != decimal) return {};
    return number_in(plain.append(field.substr(end)), decimal);
  }
  return {};
}

std::optional<std::pair<double, double>> complex_in(std::string_view field) {
  const bool bracketed = field.starts_with('(') && field.ends_with(')');
  if (bracketed) field = field.substr(1, field.size() - 2);
  std::size_t end = bracketed ? field.find(',') : kNone;
  const std::size_t start = end == kNone ? 0 : 1;
  const bool has_j = field.size() > 3 && field.ends_with('j');
  if (end == kNone && field.size() > 3 && (field.ends_with('j') || field.ends_with('i'))) {
    field.remove_suffix(1);
    end = field.find_last_of("+-");
    if (end != kNone && end > 1 && !is_digit(field[end - 1]) && field[end - 1] != '.')
      end = field.find_last_of("+-", end - 1);
  }
  // Python leaves out a real part of zero.
  if (const auto alone = has_j && (end == kNone || end == 0) ? number_in(field, '.') : std::nullopt)
    return std::pair(0.0, *alone);
  const auto real = end == kNone ? std::nullopt : number_in(field.substr(0, end), '.');
  const auto imaginary = real ? number_in(field.substr(end + start), '.') : std::nullopt;
  return imaginary ? std::optional(std::pair(*real, *imaginary)) : std::nullopt;
}

FieldKind kind_of(std::string_view field) {
  if (!field.empty() && std::isalpha(static_cast<unsigned char>(field[0])) != 0)
    return is_missing(field) ? FieldKind::missing : FieldKind::word;
  if (field.find_first_of("0123456789") != kNone) {
    for (const char decimal : {'.', ','}) {
      if (number_in(field, decimal) || grouped_number_in(field, decimal, false)) return FieldKind::number;
    }
    if (complex_in(field)) return FieldKind::number;
  }
  if (is_missing(field)) return FieldKind::missing;
  const std::size_t digit = field.find_first_not_of("+-.");
  return digit < 3 && is_digit(field[digit]) ? FieldKind::garbled : FieldKind::word;
}

bool looks_grouped(std::string_view field, char mark) {
  if (field.starts_with('-') || field.starts_with('+')) field.remove_prefix(1);
  return field.size() >= 5 && field.size() <= 7 && field[0] != '0' && field[field.size() - 4] == mark &&
         std::ranges::count_if(field, is_digit) + 1 == std::ssize(field);
}

std::optional<std::size_t> index_in(std::string_view text) {
  const double number = number_in(text, '.').value_or(-1);
  return number >= 0 && number <= kMostColumns ? std::optional(static_cast<std::size_t>(number))
                                               : std::nullopt;
}

bool is_comment(std::string_view line) {
  line = without_blanks(line);
  if (line.empty()) return false;
  // A spreadsheet's #N/A and #DIV/0! are gaps in the data.
  if (line.front() == '#')
    return !line.starts_with("#N/A") && !line.starts_with("#DIV/0") && !line.starts_with("#NUM!") &&
           !line.starts_with("#VALUE!") && !line.starts_with("#REF!") && !line.starts_with("#NAME?");
  // In a table that is headed "%,energy", the sign is a name.
  if (line.starts_with("%,") || line.starts_with("%;")) return false;
  return line.front() == '@' || line.front() == '%' || line.front() == '!' || line.starts_with("//");
}

bool is_empty_row(std::string_view line) { return line.find_first_not_of(" \t,;\"\f\x1a") == kNone; }

bool is_rule(std::string_view line) {
  line = without_blanks(line);
  return line.starts_with("```") || line.starts_with("~~~") ||
         (line.size() > 2 && line.find_first_not_of("-=_+|: \t") == kNone);
}

std::string first_word(std::string_view name) {
  std::string word;
  for (const unsigned char c : name) {
    if (std::isalpha(c) == 0 && !word.empty()) break;
    if (std::isalpha(c) != 0) word += static_cast<char>(std::tolower(c));
  }
  return word;
}

}  // namespace calibar
