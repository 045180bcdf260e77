#include <cmath>

#include "calibar/harness/catalogue.hpp"
#include "calibar/harness/check/baseline.hpp"
#include "calibar/harness/check/expectations.hpp"
#include "calibar/harness/results/monte_carlo.hpp"
#include "calibar/harness/test_support.hpp"

namespace calibar::testing {
namespace {

const std::string kStudy = R"(lengths = [100, 400]
runs = 2000
generator = [{type = "ar1", phi = 0.5}]
[[estimator]]
type = "naive"
[[estimator]]
type = "jackknife"
label = "<mine> & 'yours'"
)";

using Check = Program;

std::vector<Verdict> judged(const Study& study, const std::vector<Score>& scores) {
  StudyResults results;
  results.scores = scores;
  return judge(study, results);
}

TEST_F(Check, GivesEachClaimItsVerdict) {
  // The naive variance is a third of the truth, and so covers P(|z| < 1 / sqrt 3) = 0.436.
  write("study.toml", kStudy + R"(
    [[expect]]
    claim = "sound"
    estimator = "<mine> & 'yours'"
    min_n = 400
    within = 0.1
    [[expect]]
    claim = "a third"
    estimator = "naive"
    score = "mn_sigma2"
    above = -0.7
    below = -0.6
    [[expect]]
    claim = "worse"
    estimator = "naive"
    versus = "<mine> & 'yours'"
    below = -0.1
    [[expect]]
    claim = "on the edge"
    estimator = "naive"
    min_n = 400
    above = -0.2464
    below = -0.2464
    [[expect]]
    claim = "beyond the study"
    min_n = 1000
    within = 0
  )");
  const std::string out = shell("calibar check study.toml").out;
  for (const char* line : {"holds       sound", "holds       a third", "holds       worse",
                           "borderline  on the edge", "untested    beyond", "3 passed, 2 failed"}) {
    EXPECT_THAT(out, HasSubstr(line));
  }
  write("study.toml", kStudy + "[[expect]]\nclaim = 'all cover'\nwithin = 0.1\n");
  const Finished failed = shell("calibar check study.toml --junit j.xml");
  EXPECT_EQ(failed.status, 1);
  EXPECT_THAT(failed.out, HasSubstr("FAILS  all cover"));
  EXPECT_THAT(read("j.xml"), HasSubstr(R"(tests="1" failures="1")"));
}

TEST_F(Check, PassesOnlyWhatIsShownToHoldOrIsAKnownShortfall) {
  const auto check = [&](const std::string& more, const std::string& flags = "") {
    write("study.toml",
          "lengths = [100]\nruns = 30\ngenerator = [{type = 'ar1', phi = 0.5}]\nestimator = [{type = "
          "'naive'}]\n" +
              more);
    return shell("calibar check study.toml --junit j.xml " + flags);
  };
  const std::string answers = "expect = [{claim = 'answers', score = 'failure_rate', below = 0.01}]\n";
  EXPECT_EQ(check(answers).status, 0);
  const Finished out_of_budget = check(answers + "max_runs = 100");
  EXPECT_EQ(out_of_budget.status, 1);
  EXPECT_THAT(out_of_budget.out, HasSubstr("undecided  answers"));
  EXPECT_EQ(check("expect = [{min_n = 1000, within = 0.3, known_shortfall = true}]").status, 1);

  const std::string shortfall = "expect = [{claim = 'covers', within = 0.02, known_shortfall = true}]";
  const Finished excused = check(shortfall, "--out kept");
  EXPECT_EQ(excused.status, 0);
  EXPECT_THAT(excused.out, HasSubstr("known shortfall  covers"));
  EXPECT_THAT(read("j.xml"), HasSubstr(R"(failures="0" errors="0" skipped="1")"));
  EXPECT_THAT(read("kept/verdicts.csv"), HasSubstr("covers,fails,1,"));
  EXPECT_EQ(check(shortfall, "--strict").status, 1);
}

TEST_F(Check, AClaimOnTheReferenceDoesNotDependOnTheTrials) {
  const std::string study =
      "\nlengths = [20, 40]\nruns = 2000\ngenerator = [{type = 'ar1', phi = 0}]\nestimator = [{type = "
      "'naive'}]\n"
      "expect = [{score = 'reference_drift', within = 0.1}]";
  run_study("trials = 5" + study, "few");
  run_study("trials = 2000" + study, "many");
  EXPECT_EQ(read("few/verdicts.csv"), read("many/verdicts.csv"));
}

TEST_F(Check, WordsItsEvidenceAndRestsOnlyOnTheTrialsThatAnswered) {
  Study study;
  study.runs = 1000;
  study.expectations = {{"expect", {{"score", {{"mn_sigma2"}}}, {"versus", {{"b"}}}, {"below", {{"0"}}}}},
                        {"expect", {{"score", {{"width"}}}, {"within", {{"0.5"}}}}}};
  Score a{.cell = {"g", 1, 1, "a"},
          .trials = 1000,
          .failures = 997,
          .mn_sigma2 = {3, 0.03},
          .exact_mn_sigma2 = 3,
          .width = {1, 0.01},
          .oracle_width = {1, 0.01},
          .relative_mn_sigma2 = {1, 0.01},
          .relative_width = {1, 0.014}};
  Score b = a;
  b.cell.estimator = "b";
  b.relative_mn_sigma2 = {0.5, 0.01};
  const std::vector<Verdict> verdicts = judged(study, {a, b});
  EXPECT_EQ(
      verdicts.at(0).finding,
      "On average, the squared error bar is 50.0(14) points above that of b, with both in percent of the "
      "true one; the claim allows anything below");
  EXPECT_EQ(verdicts.at(1).shown, Outcome::undecided);
}

// The naive variance of independent values is unbiased, but 200 runs seldom see the tail that makes it so.
// With 1% for each check, three alarms in 40 have a chance of 0.7%.
TEST_F(Check, AHeavyTailIsNoFalseAlarm) {
  write("study.toml",
        "lengths = [200]\nruns = 200\ngenerator = [{type = 'lognormal', phi = 0, sigma = 2}]\n"
        "estimator = [{type = 'naive'}]\nexpect = [{score = 'mn_sigma2', within = 0}]");
  const std::string out = shell(
                              "for seed in $(seq 40); do calibar run study.toml --no-figures --seed $seed; "
                              "done | grep -c ^undecided")
                              .out;
  EXPECT_GE(std::stoi(out), 38);
}

TEST_F(Check, NamesTheWorstOfSeveralHopelessCells) {
  Study study;
  study.expectations = {{"expect", {{"within", {{"0.01"}}}}}};
  std::vector<Score> scores;
  for (const std::size_t hits : {2000, 1000, 3000})
    scores.push_back({.cell = {.n = hits, .level = 0.9},
                      .trials = 20000,
                      .coverage = proportion(static_cast<double>(hits), 20000)});
  EXPECT_EQ(judged(study, scores).at(0).worst.n, 1000);
}

TEST_F(Check, OneFailureRefutesAClaimOfNone) {
  Study study;
  study.expectations = {{"expect", {{"score", {{"failure_rate"}}}, {"within", {{"0"}}}}},
                        {"expect", {{"score", {{"failure_rate"}}}, {"above", {{"0.002"}}}}}};
  const std::vector<Verdict> verdicts =
      judged(study, {{.cell = {.n = 1}, .trials = 1000, .failures = 1, .failure_rate = proportion(1, 1000)}});
  EXPECT_EQ(verdicts.at(0).shown, Outcome::fails);
  EXPECT_EQ(verdicts.at(1).shown, Outcome::undecided);
}

TEST_F(Check, PassesNewStreamsAndFailsARealChangeWithACommandThatReplaysIt) {
  run_study(kStudy);
  EXPECT_THAT(succeeds("calibar check study.toml --seed 2 --baseline out/summary.csv").out,
              HasSubstr("It would detect"));
  write("study.toml", kStudy + "bins = 50\n");
  const Finished moved = shell(
      "calibar check study.toml --seed 2 --baseline out/summary.csv --junit j.xml >report; s=$?; cat report; "
      "exit $s");
  EXPECT_EQ(moved.status, 1);
  EXPECT_THAT(moved.out, HasSubstr("MOVED    <mine> & 'yours' for mean on ar1:phi=0.5, n = 100"));
  EXPECT_THAT(moved.out, Not(HasSubstr("MOVED    naive")));
  EXPECT_THAT(read("j.xml"), HasSubstr("&lt;mine&gt; &amp; &#39;yours&#39;"));
  EXPECT_THAT(succeeds("eval \"$(grep -m1 'calibar replay' report)\"").out, HasSubstr("blocks           50"));
}

TEST_F(Check, FailsAMissingCellAndRefusesToCheckNothing) {
  run_study(kStudy);
  write("study.toml", kStudy.substr(0, kStudy.rfind("[[estimator]]")));
  const Finished missing = shell("calibar check study.toml --baseline out/summary.csv");
  EXPECT_EQ(missing.status, 1);
  EXPECT_THAT(missing.out, HasSubstr("2 missing"));
  EXPECT_THAT(error_of("calibar check study.toml"), HasSubstr("nothing to check"));
  EXPECT_THAT(error_of("head -1 out/summary.csv >b.csv; calibar check study.toml --baseline b.csv"),
              HasSubstr("no rows"));
  EXPECT_THAT(
      error_of("head -n 2 out/summary.csv | head -c -200 >b.csv; calibar check study.toml --baseline b.csv"),
      HasSubstr("b.csv:2: the row has"));
  EXPECT_THAT(error_of("calibar check study.toml --baseline out/summary.csv --out out"),
              HasSubstr("out/summary.csv: this file is an input"));
}

TEST_F(Check, TheRegressionStudyCoversTheWholeCatalogue) {
  const std::string study = read_file(CALIBAR_SOURCE_DIR "/studies/regression.toml");
  std::size_t found = 0;
  for (const EstimatorEntry& entry : standard_catalogue().estimators) {
    if (entry.name == "external") continue;
    EXPECT_THAT(study, HasSubstr("type = \"" + entry.name + "\""));
    ++found;
  }
  EXPECT_GT(found, 0U);
}

TEST_F(Check, ReplayGivesTheStoredTrialAndItsSeries) {
  const auto scores = run_study(
      "lengths = [50]\nruns = 3\ntrials = 1\ngenerator = [{type = 'ising', size = 4}]\n"
      "estimator = [{type = 'stationary-bootstrap', repeats = 2}, {type = 'independent-runs', repeats = 3}]");
  for (const Score& score : scores) {
    const std::string out =
        succeeds("calibar replay out --trial 0 --estimator " + score.cell.estimator + " --series s.csv").out;
    const double std_error = std::stod(out.substr(out.find("std_error") + 9));
    EXPECT_DOUBLE_EQ(50 * static_cast<double>(score.cell.repeats) * std_error * std_error,
                     score.mn_sigma2.value);
    EXPECT_EQ(std::ranges::count(read("s.csv"), '\n'), 50 * score.cell.repeats + 1);
  }
  EXPECT_THAT(error_of("calibar replay out"), HasSubstr("choose with --estimator from"));
  EXPECT_THAT(error_of("calibar replay out --estimator independent-runs --trial 1"),
              HasSubstr("must be below 1"));
}

TEST_F(Check, AProgramCanBringItsOwnEstimatorAndGenerator) {
  const Finished finished = succeeds("calibar_example check \"$SOURCE\"/studies/example/own.toml");
  EXPECT_THAT(finished.out, HasSubstr("check: 2 passed, 0 failed"));
}

TEST_F(Check, AUsersOwnRunsScoreLikeTheGeneratorThatWroteThem) {
  const std::string rest = "}]\nlengths = [20]\nruns = 300\nestimator = [{type = 'gamma'}]";
  const Score model = run_study("generator = [{type = 'ar1', phi = 0.5" + rest).at(0);
  succeeds(
      "for f in r.csv r.npy; do calibar generate ar1:phi=0.5 --length 25 --runs 300 --out $f; done; awk "
      "'{print NR \",\" $0}' r.csv >indexed.csv");
  for (const std::string file : {"r.csv", "r.npy", "indexed.csv"}) {
    const Score own =
        run_study("generator = [{type = 'file', mean = 0, path = '" + file + "'" + rest, file + ".out").at(0);
    EXPECT_EQ(own.mn_sigma2.value, model.mn_sigma2.value) << file;
    EXPECT_TRUE(agrees(own.coverage, model.coverage.value));
  }
  EXPECT_FALSE(run_study("generator = [{type = 'file', path = 'r.npy'" + rest, "pooled").at(0).exact_truth);
  write("study.toml", "generator = [{type = 'file', path = 'r.npy', time_axis = 1" + rest);
  EXPECT_THAT(error_of("calibar run study.toml"), HasSubstr("has 25 runs of length 300, which is too few"));
}

Score with_hits(double hits, double trials) {
  return {.cell = {.level = 0.5},
          .trials = static_cast<std::size_t>(trials),
          .coverage = proportion(hits, trials),
          .miss_low = {0, 0}};
}

// Fisher's tea-tasting table: 4 of 4 against 0 of 4 has a one-sided p of 1/70, which is 2.18935 sigma.
TEST(Baseline, ComparesSharesByFishersExactTest) {
  EXPECT_NEAR(compare({with_hits(4, 4)}, {with_hits(0, 4)}, 0.01).comparisons.front().sigmas, 2.18935, 1e-5);
  EXPECT_NEAR(compare({with_hits(1, 4)}, {with_hits(3, 4)}, 0.01).comparisons.front().sigmas, 0.69714,
              1e-5);  // 17/70
  EXPECT_TRUE(compare({with_hits(1000, 1000)}, {with_hits(995, 1000)}, 0.01).passed());
  EXPECT_FALSE(compare({with_hits(1000, 1000)}, {with_hits(985, 1000)}, 0.01).passed());
}

}  // namespace
}  // namespace calibar::testing
