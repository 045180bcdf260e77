// The whole of calibar as a function, for programs that add to its catalogue. Public.
#pragma once

#include <string>
#include <vector>

#include "calibar/harness/catalogue.hpp"

namespace calibar {

/// Does what `calibar ARGUMENTS...` does, and returns its exit status. One call at a time.
int command_line(const std::vector<std::string>& arguments,
                 const Catalogue& catalogue = standard_catalogue());

}  // namespace calibar
