// A check's outcome as JUnit XML, which CI systems display.
#pragma once

#include <string>
#include <vector>

#include "calibar/harness/system/outputs.hpp"

namespace calibar {

struct TestCase {
  std::string group;
  std::string name;
  /// Empty if it passed.
  std::string failure = {};
  bool skipped = false;
};

FileKind junit_kind();

/// A CI page shows only one of two cases with the same name, so the later ones are numbered.
std::string junit_xml(const std::string& suite, const std::vector<TestCase>& cases);

}  // namespace calibar
