// Any options on a few small runs give an Error or findings. Each line of the input is an option and its
// value.
#include <algorithm>
#include <cmath>
#include <sstream>

#include "calibar/harness/api/analyze.hpp"

namespace {

calibar::Catalogue without_programs() {
  calibar::Catalogue catalogue = calibar::standard_catalogue();
  std::erase_if(catalogue.analyses, [](const auto& entry) { return entry.name == "external"; });
  return catalogue;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) try {
  static const calibar::Catalogue catalogue = without_programs();
  static const std::vector<double> step = {0, 1, 2, 3, 4, 5, 6, 7}, a = {1, 3, 2, 5, 4, 4.5, 1, 2},
                                   b = {2, 1, 4, 3, 0, 9, 2.5, 7}, gaps = {NAN, 1, NAN, 2, 4, NAN, 3, 1},
                                   wild = {HUGE_VAL, 1e300, -1e-300, 0, 1, 2, 3, -4};
  std::vector<calibar::DataRun> runs = {
      {"p", {{"step", step}, {"a", a}, {"C[0]", b}, {"C[1]", a}, {"s", gaps}, {"w", wild}}},
      {"q", {{"step", step}, {"a", b}, {"C[0]", a}, {"C[1]", b}, {"w", a}, {"s", gaps}}}};
  runs.resize(size % 3 == 0 ? 1 : 2);
  for (calibar::DataRun& run : runs) run.ensemble = size % 3 != 2 ? "" : run.name == "p" ? "4_T2" : "4_T3";
  calibar::AnalyzeCall call;
  std::istringstream lines(std::string(data, size));
  for (std::string name, value; lines >> name && std::getline(lines >> std::ws, value);) {
    const auto option = std::ranges::find(calibar::analyze_options(), name, &calibar::Option::name);
    // These would write files, start programs or take long.
    if (option == calibar::analyze_options().end() ||
        calibar::contains({"plot", "report", "estimator", "calibrate"}, name))
      return 0;
    option->apply({value}, call);
  }
  call.estimators = {"naive"};
  call.threads = 1;
  calibar::Monitor monitor;
  const calibar::Findings found = calibar::analyze_in_memory(runs, call, catalogue, monitor);
  static_cast<void>(
      calibar::findings_text(found.findings, size % 2 == 0 ? "json" : "table", call.level, found.joint));
  return 0;
} catch (const calibar::Error&) {
  return 0;
}
