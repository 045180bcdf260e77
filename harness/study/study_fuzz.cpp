// Any bytes give an Error, or a plan whose stored study reads back.
#include <cstdlib>

#include "calibar/harness/check/expectations.hpp"
#include "calibar/harness/plot/figures.hpp"

namespace {

/// Without the entries that read the files which a study names.
calibar::Catalogue closed_catalogue() {
  calibar::Catalogue catalogue = calibar::standard_catalogue();
  std::erase_if(catalogue.generators,
                [](const auto& entry) { return entry.name == "file" || entry.name == "external"; });
  std::erase_if(catalogue.estimators, [](const auto& entry) { return entry.name == "external"; });
  std::erase_if(catalogue.analyses, [](const auto& entry) { return entry.name == "external"; });
  return catalogue;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  static const calibar::Catalogue catalogue = closed_catalogue();
  if (std::string_view(data, size).find("extends") != std::string_view::npos)
    return 0;  // it would read a file
  calibar::Plan plan;
  try {
    plan = calibar::make_plan(calibar::parse_study({data, size}, "fuzz.toml"), catalogue);
    calibar::check_figures(plan);
    for (const calibar::Spec& claim : plan.study.expectations) calibar::check_expectation(claim, plan);
  } catch (const calibar::Error&) {
    return 0;
  }
  if (calibar::make_plan(calibar::parse_study(plan.study.toml, "fuzz.toml"), catalogue).versions() !=
      plan.versions())
    std::abort();
  return 0;
}
