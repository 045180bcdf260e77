// TOML text and its tables, with the guards that the parser and the writer lack.
#pragma once

#include <toml++/toml.h>

#include <cstddef>
#include <string>
#include <string_view>

#include "calibar/harness/system/disk.hpp"

namespace calibar {

inline constexpr std::size_t kMostStudyBytes = 1 << 20;

/// In any encoding that `as_utf8` knows. Throws Error, with the line. `file` is for messages.
toml::table parse_toml(std::string_view bytes, const Path& file);

/// Text that `parse_toml` turns into the same table. Throws Error if there is none within the limit of size.
std::string toml_text(const toml::table& table, const Path& file);

}  // namespace calibar
