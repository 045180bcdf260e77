// Formats that calibar knows by their first bytes, and does not read.
#pragma once

#include <string_view>

#include "calibar/harness/error.hpp"

namespace calibar {

/// As many bytes as that takes.
inline constexpr std::size_t kTellingBytes = 1024;

/// Throws, with the name of the format and the way out, unless the bytes may start a text table or an .npy
/// array.
void refuse_foreign_format(std::string_view start, const Place& file);

}  // namespace calibar
