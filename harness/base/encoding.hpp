// Text as editors and spreadsheets save it, turned into UTF-8. libmagic names the encoding, and iconv decodes
// it.
#pragma once

#include <string>
#include <string_view>

namespace calibar {

inline constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";

/// The encoding of a text that starts with these bytes, as iconv calls it.
std::string encoding_of(std::string_view bytes);

/// Decodes as much as is valid and whole, and takes that off the front of `bytes`.
std::string decode_front(std::string& bytes, const std::string& encoding);

/// A whole text, without its byte-order mark. Bytes that cannot be decoded stay as they are.
std::string as_utf8(std::string_view bytes);

}  // namespace calibar
