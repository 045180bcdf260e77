// Studies and formulas of kinds that are easy to get wrong.

#include "calibar/harness/test_support.hpp"

namespace calibar::testing {
namespace {

const std::string kSmallGrid =
    "lengths = [20]\nruns = 5\ngenerator = [{type = 'ar1', phi = 0.1}]\nestimator = [{type = 'naive'}]\n";

using OddStudy = Program;

TEST_F(OddStudy, AnyTextThatIsAcceptedIsStoredAndReadAgain) {
  for (const std::string description : {R"("a\nb\u0027\u0027\u0027c")", R"("\u0027\n\u0027")",
                                        R"("tab\t\u007f\u0000\r\n\\")", R"("\n\"\"\"")"}) {
    write("s.toml", "description = " + description + "\n" + kSmallGrid);
    succeeds(
        "rm -rf out; calibar run s.toml --no-figures --out out && calibar run out/resolved.toml --no-figures "
        "--out out");
  }
}

TEST_F(OddStudy, DeepNestingIsRefusedWithItsLine) {
  std::string key = "a";
  for (int part = 1; part < 8000; ++part) key += ".a";
  std::string nested = "1";
  for (int depth = 0; depth < 15; ++depth) nested = "{" + key + " = " + nested + "}";
  for (const std::string& line : {"x = " + nested, "[" + key + "]", "x = " + std::string(9000, '[')}) {
    write("s.toml", "runs = 5\n" + line);
    EXPECT_THAT(error_of("calibar run s.toml"), HasSubstr("s.toml:2: the study is nested too deeply"));
  }
}

TEST_F(OddStudy, ExpectationsInTheSameWordsHaveDifferentJunitNames) {
  write("s.toml",
        "lengths = [200]\nruns = 500\ngenerator = [{type = 'ar1', phi = 0.8}]\nestimator = [{type = "
        "'gamma'}, {type = 'naive'}]\n"
        "expect = [{estimator = 'gamma', within = 0.15}, {estimator = 'naive', within = 0.15}, {estimator = "
        "'naive', within = 0.15}]");
  EXPECT_EQ(shell("calibar check s.toml --junit j.xml").status, 1);
  EXPECT_EQ(succeeds("grep -o '<testcase [^>]*' j.xml | sort -u | wc -l").out, "3\n");
  EXPECT_THAT(read("j.xml"), HasSubstr("within 0.15 (estimator = naive)\"><failure"));
}

TEST_F(OddStudy, ARelativeBiasOfZeroIsRefusedBeforeAnyWork) {
  write("s.toml", "observables = ['mean', 'variance']\n" + kSmallGrid +
                      "[[expect]]\nscore = 'relative_bias'\nwithin = 9\n");
  EXPECT_THAT(error_of("calibar run s.toml --dry-run"),
              HasSubstr("s.toml:7: relative_bias divides by the truth, which is 0 for 'mean'"));
  succeeds("echo \"observable = 'variance'\" >>s.toml; calibar check s.toml");
}

TEST_F(OddStudy, ADryRunBoundsTheMemoryOfResamplesAndOfLongSeries) {
#ifdef __SANITIZE_ADDRESS__
  GTEST_SKIP() << "the sanitizer has memory of its own";
#endif
  for (const std::string study :
       {"lengths = [20]\nestimator = [{type = 'stationary-bootstrap', resamples = 300000, interval = "
        "'studentised'}]",
        "lengths = [100000]\nestimator = [{type = 'newey-west', lag = 2000}, {type = 'cosine'}]"}) {
    write("s.toml",
          "runs = 2\nobservables = ['mean', 'variance', 'binder', 'kurtosis']\ngenerator = [{type = 'ar1', "
          "phi = 0.5}]\n" +
              study);
    const std::string forecast = succeeds("rm -rf out; calibar run s.toml --dry-run --threads 1").out;
    ASSERT_THAT(forecast, HasSubstr("MB at most"));
    const double bound = 1e6 * std::stod(forecast.substr(forecast.find("\nmemory") + 7));
    const double peak = std::stod(succeeds("calibar run s.toml --no-figures --threads 1 --out out >log; grep "
                                           "peak_memory out/manifest.json | cut -d: -f2")
                                      .out);
    EXPECT_LT(peak, bound);
    EXPECT_GT(peak, bound / 8);
  }
}

// Run in full, each of these would take days.
TEST_F(OddStudy, AGridThatIsTooLargeIsRefusedBeforeItFillsTheMemory) {
#ifdef __SANITIZE_ADDRESS__
  GTEST_SKIP() << "the sanitizer has memory of its own";
#endif
  const auto numbers = [](int count) {
    std::string list = "[10";
    for (int i = 1; i < count; ++i) list += "," + std::to_string(10 + i);
    return list + "]";
  };
  const auto outputs_of = [&](int walks) {
    return "lengths = [50]\nanalysis = [{type = 'formula', label = 'f', formula = 'mean(r[i]) for i = "
           "0..1499'}]\n"
           "generator = [{type = 'random-walk', coordinates = 1500, diffusion = " +
           numbers(walks) + "}]\n";
  };
  for (const auto& [study, limit] : std::vector<std::pair<std::string, std::string>>{
           {outputs_of(1000) + "estimator = [{type = 'naive'}]", "1000000 rows"},
           {outputs_of(500) + "estimator = [{type = 'newey-west', lag = [1, 2]}]", "1000000 rows"},
           {outputs_of(500) + "estimator = [{type = 'naive', observables = ['f'], repeats = [1, 2]}]",
            "1000000 rows"},
           {outputs_of(500) + "estimator = [{type = 'naive'}]", "of memory"},
           {"lengths = " + numbers(900) +
                "\ngenerator = [{type = 'ar1', phi = 0}]\nestimator = [{type = "
                "'newey-west', lag = '1..900'}]",
            "of memory"},
           {"lengths = [10000000]\ngenerator = [{type = 'random-walk', coordinates = 100000}]\nanalysis = "
            "[{type = "
            "'diffusion', label = 'D'}]",
            "of memory"}}) {
    write("s.toml", "runs = 10\n" + study);
    EXPECT_THAT(error_of("ulimit -v 600000 -t 10; calibar run s.toml --threads 1"),
                ::testing::ContainsRegex("the grid is too large.*" + limit));
  }
}

TEST_F(OddStudy, ADryRunCutsShortWhatIsTooSlowToTime) {
  write("s.toml",
        "lengths = [100]\nruns = 100000\ngenerator = [{type = 'ising', size = 256, wolff_flips = 1e8}, {type "
        "= 'potts', q = 3, sweeps = 1e9}]\n"
        "estimator = [{type = 'naive'}]");
  EXPECT_THAT(succeeds("calibar run s.toml --dry-run").out, HasSubstr("too slow to be timed"));
}

TEST_F(OddStudy, AFormulaIsComputedAsWritten) {
  write("counts.csv", "x\n3\n3\n4\n2\n3\n");
  EXPECT_THAT(
      succeeds("calibar analyze counts.csv --observable 'mean((x-3)/10>0)' --estimator naive --format csv")
          .out,
      HasSubstr(",ok,0.2,"));
}

// glibc picks its exp, log and pow by the processor, and their last digits differ. This hides the fused
// multiply-add from it.
TEST_F(OddStudy, AnotherProcessorsMathematicsChangesOnlyTheLastDigits) {
  const std::string other = "GLIBC_TUNABLES=glibc.cpu.hwcaps=-FMA,-AVX2,-FMA4 ";
  const auto here = run_study(
      "lengths = [100, 1000]\nruns = 250\nobservables = ['mean', 'variance']\n"
      "generator = [{type = 'ar1', phi = 0.9}, {type = 'lognormal', phi = 0.5}, {type = 'ising', size = 8, "
      "wolff_flips = 100}]\n"
      "estimator = [{type = 'recommended'}, {type = 'stationary-bootstrap', resamples = 50}]");
  succeeds(other + "calibar run study.toml --no-figures --out other");
  const auto there = read_summary(path("other/summary.csv"));
  ASSERT_EQ(there.size(), here.size());
  for (std::size_t i = 0; i < here.size(); ++i) {
    EXPECT_EQ(there[i].coverage.value, here[i].coverage.value);
    EXPECT_NEAR(there[i].mn_sigma2.value / here[i].mn_sigma2.value, 1, 1e-9);
    EXPECT_NEAR(there[i].width.value / here[i].width.value, 1, 1e-9);
  }
}

}  // namespace
}  // namespace calibar::testing
