#include "calibar/harness/catalogue/listing.hpp"

#include <fmt/core.h>

#include "calibar/harness/base/layout.hpp"
#include "calibar/harness/catalogue/analyses.hpp"
#include "calibar/harness/catalogue/common_keys.hpp"
#include "calibar/harness/specs/spec.hpp"

namespace calibar {
namespace {

void for_each_kind(const Catalogue& catalogue, const std::vector<Option>& of_analyze, const auto& visit) {
  const auto with_common = [](auto entries, const std::string& kind, const std::vector<Option>& options) {
    entries.push_back({"(any " + kind + ")", "Keys that every " + kind + " takes", options, nullptr});
    return entries;
  };
  visit("generators", with_common(catalogue.generators, "generator", keys_of_every_generator()));
  visit("estimators", with_common(catalogue.estimators, "estimator", keys_of_every_estimator()));
  visit("observables", catalogue.observables);
  visit("analyses", with_common(catalogue.analyses, "analysis", keys_of_every_analysis()));
  visit("options",
        std::vector<AnalysisEntry>{
            {"analyze", "The flags of `calibar analyze`, which are also the keywords of `calibar.analyze`",
             of_analyze, nullptr}});
}

std::string default_of(const Option& option) {
  return !option.fallback.empty() ? option.fallback : option.optional ? "(none)" : "(required)";
}

}  // namespace

std::string listing(const Catalogue& catalogue, const std::vector<Option>& of_analyze,
                    const std::string& name) {
  std::string text;
  Strings known;
  for_each_kind(catalogue, of_analyze, [&](const std::string& kind, const auto& entries) {
    const bool whole_kind = known.emplace_back(kind) == name || name.empty();
    if (whole_kind) text += kind + "\n";
    for (const auto& entry : entries) {
      if (known.emplace_back(entry.name) != name && !whole_kind) continue;
      std::vector<Strings> rows;
      for (const Option& option : entry.options) {
        rows.push_back({fmt::format("      {} = {}", option.name, default_of(option)),
                        fmt::format("{} ({})", option.help, allowed_values(option))});
      }
      text += fmt::format("  {}: {}\n{}", entry.name, entry.summary, aligned(rows));
    }
    if (whole_kind) text += "\n";
  });
  if (text.empty()) throw Error(unknown_name("name", name, known));
  return text;
}

std::string markdown_listing(const Catalogue& catalogue, const std::vector<Option>& of_analyze) {
  std::string text =
      "# Keys\n\nEvery name that a study or a SPEC can use, with its keys, and the options of `analyze`. "
      "This page is the output of "
      "`calibar list --markdown`.\n";
  for_each_kind(catalogue, of_analyze, [&](const std::string& kind, const auto& entries) {
    text += fmt::format("\n## The {}\n\n| Name | Key | Default | Meaning |\n|---|---|---|---|\n", kind);
    for (const auto& entry : entries) {
      text += fmt::format("| **`{}`** | | | {} |\n", entry.name, entry.summary);
      for (const Option& option : entry.options) {
        text += fmt::format("| | `{}` | {} | {} ({}) |\n", option.name, default_of(option), option.help,
                            allowed_values(option));
      }
    }
  });
  return text;
}

}  // namespace calibar
