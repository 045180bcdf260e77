// Finding a study by its file or by its name.
#pragma once

#include <string>

#include "calibar/harness/base/text.hpp"
#include "calibar/harness/error.hpp"
#include "calibar/harness/system/disk.hpp"

namespace calibar {

/// The names of the shipped studies, in alphabetical order.
Strings shipped_studies();
/// Empty if there is none of that name.
Path shipped_study(const std::string& name);

/// A file, relative to `folder`; failing that, the shipped study of that name.
Path find_study(const std::string& name, const Path& folder = {}, const Place& place = {});

}  // namespace calibar
