#include "calibar/harness/study/toml_text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <sstream>

#include "calibar/harness/base/encoding.hpp"
#include "calibar/harness/base/text.hpp"
#include "calibar/harness/error.hpp"

namespace calibar {
namespace {

/// A study needs five levels of brackets and two parts to a key.
constexpr int kMostBrackets = 16;
constexpr int kMostDots = 8;

/// The length of the comment or string at the front of the text.
std::size_t length_of_comment_or_string(std::string_view text) {
  if (text.front() == '#') return std::min(text.find('\n'), text.size());
  const char quote = text.front();
  const std::string three(3, quote);
  const bool long_form = text.starts_with(three);
  for (std::size_t i = long_form ? 3 : 1; i < text.size(); ++i) {
    if (quote == '"' && text[i] == '\\') {
      ++i;
    } else if (long_form && text.substr(i).starts_with(three)) {
      return std::min(text.find_first_not_of(quote, i),
                      text.size());  // its own text may end in quotation marks
    } else if (!long_form && (text[i] == quote || text[i] == '\n')) {
      return i + 1;
    }
  }
  return text.size();
}

/// The parser recurses once for each bracket and each dot of a key, and limits only the brackets.
void refuse_deep_nesting(std::string_view text, const Path& file) {
  Place place{file, 1};
  int brackets = 0;
  int dots = 0;
  while (!text.empty()) {
    const char c = text.front();
    const std::string_view token =
        text.substr(0, c == '#' || c == '"' || c == '\'' ? length_of_comment_or_string(text) : 1);
    if (c == '[' || c == '{') ++brackets;
    if (c == ']' || c == '}') brackets = std::max(0, brackets - 1);
    if (c == '.') ++dots;
    if (c == ',' || c == '=' || c == '\n') dots = 0;
    if (brackets > kMostBrackets || dots > kMostDots) {
      throw Error(
          place,
          fmt::format(
              "the study is nested too deeply: the limits are {} levels of brackets, and {} dots in a key",
              kMostBrackets, kMostDots));
    }
    place.line += std::ranges::count(token, '\n');
    text.remove_prefix(token.size());
  }
}

bool reads_back(const std::string& text, const toml::table& table) {
  try {
    return parse_toml(text, {}) == table;
  } catch (const Error&) {
    return false;
  }
}

}  // namespace

toml::table parse_toml(std::string_view bytes, const Path& file) {
  std::string text = as_utf8(bytes);
  if (text.find('\0') != std::string::npos)
    throw Error({file}, "this is no text, or UTF-16 without its byte-order mark; save it as UTF-8");
  if (text.find('\n') == std::string::npos) std::ranges::replace(text, '\r', '\n');
  refuse_deep_nesting(text, file);
  try {
    return toml::parse(text, file.string());
  } catch (const toml::parse_error& error) {
    throw Error({file, error.source().begin.line}, printable(error.description()));
  }
}

std::string toml_text(const toml::table& table, const Path& file) {
  // The usual form is the more readable, but toml++ puts some text in literal strings that cannot hold it.
  for (const toml::format_flags flags : {toml::toml_formatter::default_flags, toml::format_flags::none}) {
    std::ostringstream stream;
    stream << toml::toml_formatter(table, flags) << "\n";
    if (stream.view().size() <= kMostStudyBytes && reads_back(stream.str(), table)) return stream.str();
  }
  throw Error({file}, fmt::format("the study cannot be stored with its result: written out in full, it must "
                                  "fit in {} and read back the same",
                                  bytes_text(kMostStudyBytes)));
}

}  // namespace calibar
