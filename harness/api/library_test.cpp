// The public functions, called as a program would call them.
#include <atomic>
#include <future>

#include "calibar/generators/processes.hpp"
#include "calibar/harness/analyze.hpp"
#include "calibar/harness/run.hpp"
#include "calibar/harness/test_support.hpp"

namespace calibar::testing {
namespace {

const std::string kLibraryStudy = R"(lengths = [40, 200]
runs = 600
observables = ["mean", "variance"]
generator = [{type = "ar1", phi = 0.6}]
estimator = [{type = "blocking"}, {type = "naive"}, {type = "independent-runs", repeats = 4}]
figure = [{name = "f", panel = [{kind = "distribution"}]}]
expect = [{estimator = "naive", observable = "mean", below = -0.1}]
)";

std::vector<double> coverages(const StudyResults& results) {
  std::vector<double> values;
  for (const Score& score : results.scores) values.push_back(score.coverage.value);
  return values;
}

using Library = Program;

// This is made before the library's own objects, if it has any that need making.
const Catalogue kCatalogueBeforeMain = standard_catalogue();

TEST_F(Library, GivesItsCatalogueBeforeMainHasStarted) {
  EXPECT_EQ(kCatalogueBeforeMain.analyses.size(), standard_catalogue().analyses.size());
}

TEST_F(Library, GivesTheCommandsRowsInMemoryAndPrintsNothing) {
  run_study(kLibraryStudy);
  ::testing::internal::CaptureStdout();
  ::testing::internal::CaptureStderr();
  const StudyResults results = calibar::run_study({.text = kLibraryStudy});
  EXPECT_EQ(::testing::internal::GetCapturedStdout() + ::testing::internal::GetCapturedStderr(), "");
  const StudyResults stored = read_results(path("out"));
  EXPECT_EQ(results.scores.size(), 12);
  EXPECT_EQ(coverages(results), coverages(stored));
  EXPECT_EQ(results.scores.back().tau, stored.scores.back().tau);
  EXPECT_EQ(results.timescales.at(0).tau_int.value, stored.timescales.at(0).tau_int.value);
  EXPECT_EQ(results.blocking.at(3).std_error.value, stored.blocking.at(3).std_error.value);
  EXPECT_EQ(results.distributions.at(3).density.value, stored.distributions.at(3).density.value);
  EXPECT_EQ(results.intervals.at(1).intervals.at(9).low, stored.intervals.at(1).intervals.at(9).low);
  EXPECT_EQ(results.verdicts.at(0).shown, Verdict::Outcome::holds);
}

TEST_F(Library, OneOfTwoCallsAtOnceIsCancelledAndResumesWhileTheOtherGoesOn) {
  const StudyInput study{.text = kLibraryStudy};
  const std::vector<double> alone = coverages(calibar::run_study(study));
  auto other = std::async(std::launch::async, [&] { return calibar::run_study(study, {.threads = 3}); });
  const RunOptions options{.out = path("out"), .threads = 1};
  const auto has_a_record = [&] { return exists(path("out/records")) && !is_empty(path("out/records")); };
  EXPECT_THROW(calibar::run_study(study, options, {.cancelled = has_a_record}), Stopped);
  EXPECT_EQ(coverages(other.get()), alone);

  std::string notes;
  Progress last;
  const Observer observer{[&](const std::string& note) { notes += note; },
                          [&](const Progress& progress) { last = progress; }};
  EXPECT_EQ(coverages(calibar::run_study(study, options, observer)), alone);
  EXPECT_THAT(notes, HasSubstr("1 of 3 jobs already done"));
  EXPECT_EQ(last.jobs_done, 2);
  EXPECT_TRUE(exists(path("out/report.html")));
}

TEST_F(Library, ChecksAStudyAgainstRowsInMemory) {
  CheckOptions options{.baseline = calibar::run_study({.text = kLibraryStudy}).scores};
  EXPECT_TRUE(check_study({.text = kLibraryStudy, .seed = 2}, options).passed());
  options.baseline[0].coverage.value -= 0.25;
  const CheckResults moved = check_study({.text = kLibraryStudy, .seed = 2}, options);
  EXPECT_FALSE(moved.passed());
  EXPECT_EQ(moved.baseline.value().comparisons.at(0).cell, options.baseline[0].cell);
}

TEST_F(Library, AnalyzesColumnsInMemoryAsTheCommandDoesFiles) {
  const GeneratorPtr process = ar1_process(0.8);
  const std::vector<double> x = process->generate({.length = 900})(0).at(0);
  std::vector<double> steps;
  std::ostringstream table;
  table.precision(17);
  for (const double value : x) table << steps.emplace_back(10 * steps.size()) << " " << value << "\n";
  write("x.dat", table.str());
  const auto findings =
      analyze({{"run", {{"1", steps}, {"2", x}}}}, {.estimators = {"gamma"}, .skip = {.count = 50}});
  EXPECT_FALSE(findings.at(0).answer.ok());
  EXPECT_EQ(findings.at(1).answer.skipped, 50);
  EXPECT_THAT(succeeds("calibar analyze x.dat --estimator gamma --skip 50 --format csv").out,
              HasSubstr("," + number_text(findings[1].answer.std_error) + ","));
}

TEST_F(Library, RefusesColumnsThatItCannotUse) {
  const std::vector<double> x = {1, 2, 4};
  const std::vector<double> gap = {1, kNoValue, 4};
  EXPECT_THROW(analyze({}), Error);
  EXPECT_THROW(analyze({{"run", {{"x", {}}}}}), Error);
  EXPECT_THROW(analyze({{"run", {{"a", x}, {"w", std::span(x).first(2)}}}}, {.weights = "w"}), Error);
  EXPECT_TRUE(analyze({{"run", {{"a", x}, {"w", gap}}}}, {.weights = "w"}).at(0).stopped_by_gap);
  EXPECT_THROW(analyze({{"run", {{"a", x}}}}, {.level = 68}), Error);
}

}  // namespace
}  // namespace calibar::testing
