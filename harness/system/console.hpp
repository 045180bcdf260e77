// Results go to standard output, everything else to standard error.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "calibar/harness/base/layout.hpp"

namespace calibar {

/// Throws if standard output cannot take it.
void print(std::string_view text);
/// One line on standard error, in place of any status line.
void note(std::string_view line);
/// A line on a terminal that the next one overwrites; empty to remove it.
void show_status(std::string_view line);
bool on_terminal();

}  // namespace calibar
