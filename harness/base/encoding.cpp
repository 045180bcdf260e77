#include "calibar/harness/base/encoding.hpp"

#include <iconv.h>

#include <cstdint>

namespace calibar {

std::string decode_front(std::string& bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return "";
  std::string text(3 * bytes.size(), '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  bytes.erase(0, bytes.size() - in_left);
  text.resize(text.size() - out_left);
  return text;
}

// Without a mark, UTF-16 shows in the zero byte of a first character that is ASCII.
const char* utf16_encoding_of(std::string_view start) {
  if (start.size() < 2) return nullptr;
  if (start.starts_with("\xff\xfe") || (start[0] != 0 && start[1] == 0)) return "UTF-16LE";
  if (start.starts_with("\xfe\xff") || (start[0] == 0 && start[1] != 0)) return "UTF-16BE";
  return nullptr;
}

std::string as_utf8(std::string_view bytes) {
  const char* utf16 = utf16_encoding_of(bytes);
  for (const char* encoding : {utf16 != nullptr ? utf16 : "UTF-8", "WINDOWS-1252"}) {
    std::string rest(bytes);
    std::string text = decode_front(rest, encoding);
    while (text.starts_with(kByteOrderMark)) text.erase(0, kByteOrderMark.size());
    if (rest.empty()) return text;
  }
  return std::string(bytes);
}

}  // namespace calibar
