#include "calibar/harness/check/junit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "calibar/harness/base/text.hpp"

namespace calibar {

FileKind junit_kind() { return marked_by("a JUnit report", "<", "<testsuite"); }

std::string junit_xml(const std::string& suite, const std::vector<TestCase>& cases) {
  std::string body;
  std::set<std::pair<std::string, std::string>> taken;
  for (const TestCase& test : cases) {
    std::string name = markup_text(test.name);
    for (int copy = 2; !taken.emplace(test.group, name).second; ++copy)
      name = fmt::format("{} #{}", markup_text(test.name), copy);
    const std::string outcome =
        test.skipped ? "<skipped/>"
        : test.failure.empty()
            ? ""
            : fmt::format(R"(<failure message="{0}">{0}</failure>)", markup_text(test.failure));
    body += fmt::format("    <testcase classname=\"{}\" name=\"{}\">{}</testcase>\n", markup_text(test.group),
                        name, outcome);
  }
  const auto failures =
      std::ranges::count_if(cases, [](const TestCase& test) { return !test.failure.empty(); });
  return fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n"
      "  <testsuite name=\"{}\" tests=\"{}\" failures=\"{}\" errors=\"0\" skipped=\"{}\">\n{}  "
      "</testsuite>\n</testsuites>\n",
      markup_text(suite), cases.size(), failures, std::ranges::count(cases, true, &TestCase::skipped), body);
}

}  // namespace calibar
