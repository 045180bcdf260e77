// The shipped studies: each is valid, and the paper's agrees with an independent program.
#include <array>
#include <cmath>

#include "calibar/harness/api/pipeline.hpp"
#include "calibar/harness/study/shipped.hpp"
#include "calibar/harness/test_support.hpp"

namespace calibar::testing {
namespace {

/// Results of this experiment from a program that shares no code with calibar: 15,360 series for the
/// reference and 4000 bootstrap trials of B = 500 (1536 of each at n = 10^5). Observables: mean, variance,
/// binder, kurtosis.
struct Independent {
  std::size_t n;
  std::array<double, 4> reference, bootstrap, coverage;
  double blocking, blocking_coverage, block_length;
};

const std::array<Independent, 4> kIndependent = {{
    {100, {9.83, 1.23, 0.128, 730}, {2.86, 0.669, 0.103, 710}, {0.41, 0.26, 0.59, 0.10}, 1.57, 0.26, 12.2},
    {1000, {10.9, 0.260, 0.126, 21}, {7.89, 0.450, 0.114, 50}, {0.59, 0.48, 0.65, 0.23}, 6.2, 0.48, 46.5},
    {10000, {11.2, 0.064, 0.122, 1.9}, {9.88, 0.102, 0.123, 4.7}, {0.64, 0.63, 0.69, 0.40}, 10.8, 0.66, 112},
    {100000,
     {11.9, 0.042, 0.122, 0.32},
     {10.6, 0.049, 0.125, 0.64},
     {0.65, 0.69, 0.68, 0.54},
     11.0,
     0.67,
     248},
}};

/// The other program's error is ours scaled to its number of samples, together with its rounding.
::testing::AssertionResult agrees_with(Measured ours, std::size_t our_samples, double theirs,
                                       double their_samples) {
  double unit = 1;
  while (std::abs(theirs / unit - std::round(theirs / unit)) > 1e-6) unit /= 10;
  return agrees(ours, theirs,
                std::hypot(ours.error * std::sqrt(static_cast<double>(our_samples) / their_samples),
                           unit / std::sqrt(12)))
         << " at " << theirs;
}

void expect_agreement(const std::vector<Score>& scores, std::size_t runs, std::size_t longest) {
  const Strings observables = {"mean", "variance", "binder", "kurtosis"};
  for (const Independent& other : kIndependent) {
    if (other.n > longest) continue;
    const double their_runs = other.n < 100000 ? 15360 : 1536;
    const std::size_t windows = std::min<std::size_t>(32, longest / other.n);
    const double their_trials = std::min(their_runs, 4000.0);
    for (std::size_t i = 0; i < observables.size(); ++i) {
      const Score& score = row(scores, "stationary-bootstrap", observables[i], other.n);
      EXPECT_TRUE(agrees_with(score.reference, runs * windows, other.reference.at(i), their_runs));
      EXPECT_TRUE(agrees_with(score.mn_sigma2, score.trials, other.bootstrap.at(i), their_trials));
      EXPECT_TRUE(agrees_with(score.coverage, score.trials, other.coverage.at(i), their_trials));
      EXPECT_TRUE(agrees_with(score.block_length, score.trials, other.block_length, their_trials));
    }
    const Score& blocking = row(scores, "blocking", "mean", other.n);
    EXPECT_TRUE(agrees_with(blocking.mn_sigma2, blocking.trials, other.blocking, their_trials));
    EXPECT_TRUE(agrees_with(blocking.coverage, blocking.trials, other.blocking_coverage, their_trials));
  }
}

using Shipped = Program;

TEST_F(Shipped, EveryStudyIsValid) {
  ASSERT_THAT(shipped_studies(), ::testing::IsSupersetOf({"paper", "peers", "benchmark-tuning"}));
  Monitor silent;
  for (const std::string& name : shipped_studies())
    EXPECT_EQ(checked_plan({name}, standard_catalogue(), silent).study.name, name);
}

TEST_F(Shipped, PaperQuickAgreesWithAnIndependentProgramUpToAThousandMeasurements) {
  write("study.toml", "extends = \"paper-quick\"\nlengths = [100, 1000]\nruns = 1000\nprecision = 0.02\n");
  succeeds("calibar run study.toml --out out");
  expect_agreement(read_summary(path("out/summary.csv")), 1000, 1000);
  for (const char figure : std::string("123456"))
    EXPECT_TRUE(exists(path(std::string("out/figure") + figure + ".pdf")));
  const std::string page = read("out/report.html");
  EXPECT_LT(page.find("id=\"figures\""), page.find("id=\"claims\""));
  EXPECT_LT(page.find("claims could not be tested"), page.find("<li>Fig. 4: blocking&#39;s coverage of m"));
}

TEST_F(Shipped, TheBenchmarkTakesAnyEstimatorInOneLine) {
  Monitor silent;
  const Plan plan = checked_plan({"benchmark"}, standard_catalogue(), silent);
  EXPECT_EQ(plan.generators.size(), 200);
  EXPECT_EQ(plan.generators.front().label, "random-process:index=1000");
  write("mine.sh", "stdbuf -oL cut -c1 | sed -u 's/.*/{\"std_error\": 1e9}/'");
  write("few.toml",
        "extends = 'benchmark'\ngenerator = [{type = 'random-process', index = '0..19', max_length = 3000}]");
  const std::string out =
      succeeds("calibar run few.toml --runs 50 --estimator 'external:command=[sh,mine.sh],label=wide'").out;
  EXPECT_THAT(out, ::testing::ContainsRegex("wide +10 τ +31.7 +5.3 +\\+31.7 +\\+31.7 +0 +0 +20"));
  EXPECT_THAT(read("out/few-wide/coverage.svg"), HasSubstr("wide"));
  EXPECT_THAT(
      succeeds("calibar run ar1-coverage --runs 2 --estimator 'external:command=[sh,mine.sh]' --dry-run").out,
      HasSubstr("jobs"));
}

// These two run no study. They check the tables in results/.
TEST(CommittedTables, OfPaperQuickAgreeWithAnIndependentProgram) {
  expect_agreement(read_summary(CALIBAR_SOURCE_DIR "/results/paper-quick/summary.csv"), 1500, 10000);
}

TEST(CommittedTables, OfPaperAgreeWithAnIndependentProgram) {
  const std::vector<Score> scores = read_summary(CALIBAR_SOURCE_DIR "/results/paper/summary.csv");
  expect_agreement(scores, 10000, 100000);
  // The mean of m is 0, so these two are one number, but pooling biases them differently.
  const Measured binder = row(scores, "stationary-bootstrap", "binder", 10).truth;
  EXPECT_TRUE(agrees(row(scores, "stationary-bootstrap", "kurtosis", 10).truth, binder.value));
}

}  // namespace
}  // namespace calibar::testing
