#include "calibar/harness/files/encoding.hpp"

#include <iconv.h>

#include <optional>

namespace calibar {
namespace {

/// Nothing if the bytes are not in that encoding.
std::optional<std::string> decoded(std::string_view bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return {};
  std::string text(3 * bytes.size(), '\0');
  char* in = const_cast<char*>(bytes.data());  // iconv does not write to it
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  text.resize(text.size() - out_left);
  return in_left == 0 ? std::optional(text) : std::nullopt;
}

/// Without a mark, UTF-16 shows in the zero byte of a first character that is ASCII.
const char* likely_encoding(std::string_view bytes) {
  if (bytes.size() < 2) return "UTF-8";
  if (bytes.starts_with("\xff\xfe") || (bytes[0] != 0 && bytes[1] == 0)) return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff") || (bytes[0] == 0 && bytes[1] != 0)) return "UTF-16BE";
  return "UTF-8";
}

}  // namespace

std::string as_utf8(std::string_view bytes) {
  auto text = decoded(bytes, likely_encoding(bytes));
  if (!text) text = decoded(bytes, "WINDOWS-1252");
  if (!text) return std::string(bytes);
  constexpr std::string_view kMark = "\xef\xbb\xbf";
  while (text->starts_with(kMark)) text->erase(0, kMark.size());
  return *text;
}

}  // namespace calibar
