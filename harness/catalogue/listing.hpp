// The catalogue, for reading.
#pragma once

#include <string>

#include "calibar/harness/catalogue.hpp"

namespace calibar {

/// Every entry with its keys, and the options of `analyze`; or, if `name` is not empty, only that entry or
/// that kind of entry.
std::string listing(const Catalogue& catalogue, const std::vector<Option>& of_analyze,
                    const std::string& name);

/// The page docs/keys.md.
std::string markdown_listing(const Catalogue& catalogue, const std::vector<Option>& of_analyze);

}  // namespace calibar
