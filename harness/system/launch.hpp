// How this process was started.
#pragma once

#include <cstddef>

namespace calibar {

/// How many copies of this program a launcher such as mpirun started.
std::size_t launched_copies();

}  // namespace calibar
