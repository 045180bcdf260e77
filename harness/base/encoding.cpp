#include "calibar/harness/base/encoding.hpp"

#include <iconv.h>
#include <magic.h>

#include <cstdint>
#include <map>
#include <memory>

namespace calibar {

std::string decode_front(std::string& bytes, const std::string& encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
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

std::string encoding_of(std::string_view bytes) {
  static constexpr std::size_t kMostBytes = 1 << 20;
  static const std::map<std::string, std::string> names_in_iconv = {{"utf-16le", "UTF-16LE"},
                                                                    {"utf-16be", "UTF-16BE"},
                                                                    {"iso-8859-1", "WINDOWS-1252"},
                                                                    {"unknown-8bit", "WINDOWS-1252"}};
  thread_local const std::unique_ptr<magic_set, void (*)(magic_t)> library = [] {
    magic_t opened = magic_open(MAGIC_MIME_ENCODING | (MAGIC_NO_CHECK_BUILTIN & ~MAGIC_NO_CHECK_ENCODING));
    magic_load(opened, "/dev/null");  // Encodings need none of its database of file types.
    magic_setparam(opened, MAGIC_PARAM_ENCODING_MAX, &kMostBytes);
    return std::unique_ptr<magic_set, void (*)(magic_t)>(opened, magic_close);
  }();
  // libmagic says nothing of a single byte.
  const std::string text = std::string(bytes.substr(0, kMostBytes)) + "  ";
  const char* name = magic_buffer(library.get(), text.data(), text.size());
  return name != nullptr && names_in_iconv.contains(name) ? names_in_iconv.at(name) : "UTF-8";
}

std::string as_utf8(std::string_view bytes) {
  std::string rest(bytes);
  std::string text = decode_front(rest, encoding_of(bytes));
  while (text.starts_with(kByteOrderMark)) text.erase(0, kByteOrderMark.size());
  return text + rest;
}

}  // namespace calibar
