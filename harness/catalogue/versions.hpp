// The version number of every generator, estimator and observable that calibar ships. Records are reused only
// while it stays the same, and versions_test.cpp fails if an entry's output changes while it does.
#pragma once

#include <string>

#include "calibar/harness/catalogue.hpp"

namespace calibar {

enum class EntryKind { generator, estimator, observable, analysis };

/// The wrappers for burn-in, stopping and diagnostics have one version together, as an estimator of this
/// name.
inline constexpr const char* kPracticeName = "practice";

int version_number(EntryKind kind, const std::string& name);

/// Whether calibar has revised an estimator, or the wrappers around it, between these two texts of its
/// version. A change in a user's own program is no revision.
bool revised_since(const std::string& name, const std::string& before, const std::string& now);

/// Puts each entry's number in front of any version that it has of its own, such as a hash of the files it
/// reads.
Catalogue with_version_numbers(Catalogue catalogue);

}  // namespace calibar
