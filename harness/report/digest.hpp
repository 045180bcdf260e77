// What a study has found, for the terminal.
#pragma once

#include <string>

#include "calibar/harness/results.hpp"

namespace calibar {

/// A few sentences, a small table, and how the study's claims stand.
std::string digest(const StudyResults& results);

}  // namespace calibar
