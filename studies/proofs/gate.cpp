// `make prove WHAT=gate`: how often `make check` raises a false alarm, and how often it catches a planted
// fault.
#include <fmt/core.h>

#include "calibar/harness/api/faults_test_support.hpp"

namespace calibar::testing {
namespace {

constexpr std::size_t kNullSeeds = 200;
constexpr std::size_t kNullRuns = 250;
constexpr std::size_t kFaultSeeds = 60;

/// The regression study with an eightieth of its runs, where misses are rarer and tails worse sampled. Each
/// seed is checked against the one before.
void count_false_alarms() {
  std::vector<Score> before;
  std::size_t alarms = 0;
  for (std::size_t seed = 0; seed <= kNullSeeds; ++seed) {
    Plan plan = regression_plan(1000 + seed);
    plan.study.runs = kNullRuns;
    count_runs(plan);
    std::vector<Score> after = scores_of(plan);
    StudyResults results;
    results.scores = after;
    const std::vector<Verdict> verdicts = judge(plan.study, results, kDefaultFalseAlarm / 2);
    if (seed > 0 && (!compare(before, after, kDefaultFalseAlarm / 2).passed() ||
                     std::ranges::count(verdicts, Outcome::fails, &Verdict::shown) > 0))
      ++alarms;
    before = std::move(after);
  }
  fmt::print("false alarms: {} in {} checks\n", alarms, kNullSeeds);
}

void count_catches(const std::vector<Score>& baseline, const PlantedFault& planted) {
  static std::uint64_t seed = 2000;
  std::size_t catches = 0;
  double weakest = HUGE_VAL;
  for (std::size_t i = 0; i < kFaultSeeds; ++i) {
    const BaselineReport report = check_with(planted, baseline, seed++);
    catches += report.passed() ? 0 : 1;
    weakest = std::min(weakest, report.comparisons.front().sigmas);
  }
  fmt::print("{}, in {}: caught {} of {}, at {:.1f} sigma or more\n", planted.name, planted.label, catches,
             kFaultSeeds, weakest);
  std::fflush(stdout);
}

}  // namespace
}  // namespace calibar::testing

int main(int argc, char** argv) try {
  namespace testing = calibar::testing;
  if (argc != 2) throw calibar::Error("usage: gate_proof BASELINE.csv");
  const std::vector<calibar::Score> baseline = calibar::read_summary(argv[1]);
  testing::count_false_alarms();
  for (const testing::PlantedFault& planted : testing::planted_faults())
    testing::count_catches(baseline, planted);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
