// Text as editors and spreadsheets save it, turned into UTF-8.
#pragma once

#include <string>
#include <string_view>

namespace calibar {

/// Takes off a byte-order mark and decodes UTF-16. Other bytes that are not UTF-8 are read as Windows-1252.
std::string as_utf8(std::string_view bytes);

}  // namespace calibar
