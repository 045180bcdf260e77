// Text as editors and spreadsheets save it, turned into UTF-8.
#pragma once

#include <string>
#include <string_view>

namespace calibar {

inline constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";

/// Takes off a byte-order mark and decodes UTF-16. Other bytes that are not UTF-8 are read as Windows-1252.
std::string as_utf8(std::string_view bytes);

/// iconv's name for the kind of UTF-16 that starts with these bytes; null if they are no UTF-16.
const char* utf16_encoding_of(std::string_view start);

/// Decodes as much as is valid and whole, and takes that off the front of `bytes`.
std::string decode_front(std::string& bytes, const char* encoding);

}  // namespace calibar
