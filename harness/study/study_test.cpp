// What a user sees of a mistake in a study file.
#include "calibar/harness/specs/spec.hpp"
#include "calibar/harness/test_support.hpp"

namespace calibar::testing {
namespace {

const std::string kGood = R"(format = 1
lengths = [20, 40]
runs = 10
[[generator]]
type = "ar1"
phi = 0.5
[[estimator]]
type = "naive"
)";

struct Mistake {
  std::string good, bad, message;
};

using StudyFile = Program;

TEST_F(StudyFile, EachMistakeGetsOneMessageWithItsLineBeforeAnyWork) {
  const std::string naive = "type = \"naive\"";
  const std::vector<Mistake> mistakes = {
      {"runs", "rnus", ":3: unknown study key 'rnus'; did you mean 'runs'?"},
      {"runs = 10", "precision = 5", ":3: precision must be a number from"},
      {"runs = 10", "runs = 0", ":3: runs must be a whole number from 1"},
      {"format = 1", "format = 1e28", "format 1e+28"},
      {"runs = 10", "runs = 2.5", ":3: runs must be a whole number"},
      {"runs = 10", "runs = ", ":3: "},
      {"runs = 10", "runs = 10\ntrials = 11", ":4: trials cannot exceed runs"},
      {"runs = 10", "runs = 10\nlevels = [68]",
       ":4: levels must be a number from 0.001 to 0.999999, not '68'"},
      {"runs = 10", "runs = 10\nobservables = [\"varience\"]",
       ":4: unknown observable 'varience'; did you mean 'variance'?"},
      {"runs = 10", "runs = 10\nobservables = [\"mean:channel=e\"]", "unknown channel 'e'"},
      {"[20, 40]", "[20, 20]", ":2: lengths holds 20 twice"},
      {"[20, 40]", "[]", ":2: 'lengths' is an empty list"},
      {"[20, 40]", "[1000000000]", "the grid is too large"},
      {"lengths = [20, 40]", "lengths_in_tau = [0.1]",
       ":2: lengths_in_tau gives 'ar1:phi=0.5' runs of 0 to 0"},
      {"\"ar1\"\nphi = 0.5", "\"hmc\"\nlengths_in_tau = 10",
       ":6: lengths_in_tau needs an exact correlation time"},
      {"phi = 0.5", "phi = 0.5\nmax_length = 19", "every length of 'ar1:phi=0.5' is beyond max_length"},
      {"\"ar1\"\nphi = 0.5", "\"random-process\"\nindex = '3..1'", ":6: '3..1' is not a range"},
      {"\"ar1\"\nphi = 0.5", "\"random-process\"\nindex = '1...3'", ":6: '1...3' is not a range"},
      {"\"ar1\"\nphi = 0.5", "\"random-process\"\nindex = '0..1e99'", ":6: the grid is too large"},
      {"format = 1", "format = 2", ":1: the study has format 2"},
      {"format = 1", "extends = \"study.toml\"", "in a circle"},
      {"\"ar1\"", "\"ar\"", ":5: unknown generator 'ar'; did you mean 'ar1'?"},
      {"phi = 0.5", "phy = 0.5", ":6: unknown ar1 key 'phy'; did you mean 'phi'?"},
      {"phi = 0.5", "phi = 1", ":6: ar1:phi=1: phi must lie strictly between"},
      {"phi = 0.5", "phi = nan", ":6: phi must be a number"},
      {"phi = 0.5", "phi = [0.5, 0.50]", "appears twice"},
      {"\"ar1\"\nphi = 0.5", "\"ising\"\nsize = 7", ":6: ising:size=7: size must be even"},
      {"[[estimator]]", "[estimator]", ":7: each estimator must be a table with double brackets"},
      {"[[estimator]]", "[[estimators]]", ":7: unknown table 'estimators'; did you mean 'estimator'?"},
      {naive, "type = \"independent-runs\"", "needs repeats of 2 or more"},
      {naive, naive + "\nrepeats = 11", ":9: repeats cannot exceed runs"},
      {naive, "type = \"blocking\"\nrule = \"lea\"", ":9: unknown rule 'lea'; did you mean 'lee'?"},
      {naive, naive + "\n[[figure]]\nname = \"f\"\n[[figure.panel]]\nestimator = \"niave\"",
       ":12: unknown estimator of this study 'niave'"},
      {naive, naive + "\n[[expect]]\nscore = \"coverage\"", ":9: an [[expect]] needs either"},
  };
  for (const auto& [good, bad, message] : mistakes) {
    write("study.toml", std::string(kGood).replace(kGood.find(good), good.size(), bad));
    const std::string error = error_of("calibar run study.toml --threads 64");
    EXPECT_THAT(error, HasSubstr(message));
    EXPECT_EQ(std::ranges::count(error, '\n'), 1) << error;
  }
  EXPECT_FALSE(exists(path("out")));
}

TEST_F(StudyFile, OpensAsWindowsSavesIt) {
  run_study(kGood);
  for (const std::string encode : {"sed 's/$/\\r/'", "cat <(printf '\\xef\\xbb\\xbf') -", "iconv -t UTF-16",
                                   "(printf '\\xfe\\xff'; iconv -t UTF-16BE)"}) {
    succeeds("rm -rf other; " + encode +
             " <study.toml >saved.toml && calibar run saved.toml --no-figures --out other");
    EXPECT_EQ(read("other/summary.csv"), read("out/summary.csv")) << encode;
  }
  EXPECT_THAT(error_of("iconv -t UTF-16BE study.toml >bare.toml; calibar run bare.toml"),
              HasSubstr("without its byte-order mark"));
}

TEST_F(StudyFile, TheResolvedStudyOfAResultReproducesIt) {
  write("base.toml", kGood);
  write("study.toml", "extends = \"base.toml\"\nruns = 12\n");
  succeeds(
      "calibar run study.toml --seed 9007199254740993 --no-figures --out a && calibar run a/resolved.toml "
      "--no-figures --out b");
  EXPECT_EQ(read("a/summary.csv"), read("b/summary.csv"));
  EXPECT_EQ(read_summary(path("b/summary.csv")).at(0).trials, 12);
  EXPECT_THAT(read("b/manifest.json"), HasSubstr("9007199254740993"));
}

// The correlation times are 9.49, 99.5 and, at least, 1.
TEST_F(StudyFile, StatesLengthsInCorrelationTimesAndSweepsRanges) {
  write("base.toml", kGood);
  Strings cells;
  for (const Score& score : run_study(R"(extends = "base.toml"
        lengths_in_tau = [10, 100]
        max_length = 1000
        generator = [{type = "ar1", phi = [0.9, 0.99, 0.1]}]
        estimator = [{type = "newey-west", lag = ["1..2", 4]}])"))
    cells.push_back(std::to_string(score.cell.n) + score.cell.estimator.substr(14));
  EXPECT_EQ(joined(cells, " "),
            "95=1 95=2 95=4 949=1 949=2 949=4 995=1 995=2 995=4 10=1 10=2 10=4 100=1 100=2 100=4");
}

TEST(Spec, ReadsBackWhatItWrites) {
  const std::string text = R"(external:a=1,command=[run,"x, \"y\"",""],z="[")";
  const Spec spec = parse_spec(text);
  EXPECT_EQ(spec.settings.at("command").values, (Strings{"run", "x, \"y\"", ""}));
  EXPECT_EQ(spec_text(spec), text);
  for (const char* bad : {"a:", "a:b", "a:b=[1", "a:b=\"1", "a:b=1,b=2", "a:b=\"1\"2"})
    EXPECT_THROW(parse_spec(bad), Error) << bad;
}

}  // namespace
}  // namespace calibar::testing
