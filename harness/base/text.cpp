#include "calibar/harness/base/text.hpp"

#include <fmt/core.h>
#include <boost/locale/utf.hpp>

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <cmath>
#include <numeric>
#include <utility>

namespace calibar {
namespace {

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const unsigned char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const bool same = std::tolower(letter) == std::tolower(static_cast<unsigned char>(b[j - 1]));
      const std::size_t best = std::min({row[j] + 1, row[j - 1] + 1, diagonal + (same ? 0 : 1)});
      diagonal = std::exchange(row[j], best);
    }
  }
  return row.back();
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view kSpace = " \t\r\n";
  const std::size_t first = text.find_first_not_of(kSpace);
  return first == std::string_view::npos ? text.substr(0, 0)
                                         : text.substr(first, text.find_last_not_of(kSpace) + 1 - first);
}

std::string joined(const Strings& parts, std::string_view separator) {
  std::string text;
  for (const std::string& part : parts) text.append(&part == parts.data() ? "" : separator).append(part);
  return text;
}

bool contains(const Strings& list, std::string_view text) {
  return std::ranges::find(list, text) != list.end();
}

std::optional<double> parse_number(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return {};
  return value;
}

std::string number_text(double value) { return std::isnan(value) ? "" : fmt::format("{}", value + 0.0); }

double with_digits(double value, int digits) {
  return parse_number(fmt::format("{:.{}g}", value, digits)).value_or(value);
}

std::string short_text(double value) { return std::isfinite(value) ? fmt::format("{:.6g}", value) : ""; }

std::string printable(std::string_view text) {
  std::string result;
  for (auto start = text.begin(), end = start; start != text.end(); start = end) {
    const auto code = boost::locale::utf::utf_traits<char>::decode(end, text.end());
    // Malformed bytes decode to a number beyond Unicode, and XML forbids the other two.
    const bool is_stray = code > 0x10ffff || code == 0xfffe || code == 0xffff;
    if (is_stray) end = start + 1;
    result += is_stray ? "?" : code < ' ' || code == 0x7f ? " " : std::string_view(start, end);
  }
  return result;
}

std::string cut_short(std::string_view text, std::size_t longest) {
  return printable(text.substr(0, longest)) + (text.size() > longest ? "..." : "");
}

std::string in_quotes(std::string_view text) { return "'" + cut_short(text) + "'"; }

std::string markup_text(std::string_view text) {
  constexpr std::string_view kSpecial = "&<>\"'";
  constexpr std::array kEntities = {"&amp;", "&lt;", "&gt;", "&quot;", "&#39;"};
  std::string markup;
  for (const char c : printable(text))
    markup += kSpecial.find(c) < kSpecial.size() ? kEntities.at(kSpecial.find(c)) : std::string(1, c);
  return markup;
}

std::string file_name_for(std::string_view text) {
  std::string name;
  for (const unsigned char c : text.substr(0, 100))
    name += std::isalnum(c) != 0 || (c == '-' && !name.empty()) ? static_cast<char>(c) : '_';
  return name.empty() ? "_" : name;
}

std::string replaced(std::string text, std::string_view part, std::string_view replacement) {
  for (std::size_t at = 0; (at = text.find(part, at)) != std::string::npos; at += replacement.size())
    text.replace(at, part.size(), replacement);
  return text;
}

std::string shell_word(std::string_view text) {
  const auto plain = [](unsigned char c) {
    return std::isalnum(c) != 0 ||
           std::string_view("-_./:=,+").find(static_cast<char>(c)) != std::string_view::npos;
  };
  if (!text.empty() && std::ranges::all_of(text, plain)) return std::string(text);
  std::string word = "'";
  for (const char c : text) word += c == '\'' ? std::string("'\\''") : std::string(1, c);
  return word + "'";
}

std::string unknown_name(std::string_view what, std::string_view name, const Strings& known) {
  const std::string message = fmt::format("unknown {} {}", what, in_quotes(name));
  if (known.empty()) return message + "; there are none";
  const auto distance = [&](const std::string& candidate) {
    const bool part = name.size() > 2 && candidate.find(name) != std::string::npos;
    return std::min(edit_distance(name.substr(0, 200), candidate), part ? 2 : SIZE_MAX);
  };
  const std::string& nearest = *std::ranges::min_element(known, {}, distance);
  if (distance(nearest) <= std::max<std::size_t>(2, nearest.size() / 3))
    return fmt::format("{}; did you mean {}?", message, in_quotes(nearest));
  return fmt::format("{}; choose from {}", message, cut_short(joined(known, ", "), 600));
}

std::string duration_text(double seconds) {
  if (seconds < 9.95) return fmt::format("{:.1f} s", seconds);
  if (seconds < 119.5) return fmt::format("{:.0f} s", seconds);
  if (seconds < 7200) return fmt::format("{:.1f} min", seconds / 60);
  return fmt::format("{:.1f} h", seconds / 3600);
}

std::string bytes_text(double bytes) {
  for (const char* unit : {"B", "kB", "MB", "GB", "TB"}) {
    if (bytes < 999.5) return fmt::format("{:.3g} {}", bytes, unit);
    bytes /= 1000;
  }
  return fmt::format("{:.3g} PB", bytes);
}

std::string counted(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

}  // namespace calibar
