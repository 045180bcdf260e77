// Records of code that has changed behind calibar's back.
#include "calibar/harness/grid/repetition.hpp"

#include "calibar/harness/run.hpp"
#include "calibar/harness/test_support.hpp"

namespace calibar::testing {
namespace {

TEST(RepeatedNumbers, MayDifferByRoundingAlone) {
  const std::vector<double> stored = {1e9, 0.5, kNoValue, 1e9 + 1, 0.25, HUGE_VAL, 1e9 + 2, 0.75, 0};
  const auto agrees_with = [&](std::size_t position, double value) {
    std::vector<double> repeated(stored.begin(), stored.begin() + 6);
    repeated.at(position) = value;
    return starts_with_numbers(stored, repeated, 3);
  };
  EXPECT_TRUE(agrees_with(0, std::nextafter(1e9, 0)));
  EXPECT_TRUE(agrees_with(1, 0.5 + 1e-9));
  EXPECT_FALSE(agrees_with(0, 1e9 + 0.01));
  EXPECT_FALSE(agrees_with(4, 0.25001));
  EXPECT_FALSE(agrees_with(4, kNoValue));
  EXPECT_FALSE(agrees_with(2, 0));
  EXPECT_FALSE(agrees_with(5, -HUGE_VAL));
  EXPECT_FALSE(starts_with_numbers(std::vector{0.1, 1e30}, std::vector{0.2}, 1));
}

/// Each program reads a file that its command does not name.
class Stale : public Program {
 protected:
  void SetUp() override {
    write("width", "1");
    write("sim.sh",
          "echo >>starts; awk -v seed=$1 -v n=$2 -v w=$(cat width) 'BEGIN {srand(seed); print \"x\"; "
          "for (t = 0; t < n; t++) print w * (rand() - 0.5)}'");
    write("library", "{\"std_error\": 0.2}\n");
    write("child.sh", "while read -r line; do echo >>calls; cat library; done\n");
  }

  void use_simulator(int runs, const std::string& seed = "{seed}") const {
    write("study.toml",
          "lengths = [20]\nruns = " + std::to_string(runs) +
              "\nestimator = [{type = 'naive'}]\nexpect = [{claim = 'Any', within = 0.49}]\n"
              "generator = [{type = 'external', label = 'sim', mean = 0, command = ['sh', '-c', "
              "'sh sim.sh " +
              seed + " {length}']}]");
  }

  void use_estimator(int runs) const {
    write("study.toml", "lengths = [25]\nruns = " + std::to_string(runs) +
                            "\ngenerator = [{type = 'ar1', phi = 0}]\nestimator = [{type = 'naive'}, {type = "
                            "'external', label = 'child', command = ['sh', 'child.sh']}]");
  }

  [[nodiscard]] Score score(const std::string& folder = "out") const {
    return read_summary(path(folder) / "summary.csv").back();
  }
  [[nodiscard]] std::string sums(const std::string& files) const { return succeeds("cksum " + files).out; }

  const std::string run = "calibar run study.toml --no-figures --out out";
  const std::string changed = "'sim' no longer gives what is stored in ";
};

TEST_F(Stale, RecordsOfAChangedSimulatorAreNeitherScoredNorMixedNorDeleted) {
  use_simulator(30);
  succeeds(run);
  const std::string before = sums("out/*.csv out/records/*");
  write("width", "3");
  EXPECT_THAT(error_of(run), HasSubstr(changed + "out"));
  EXPECT_THAT(error_of("calibar check study.toml --out out"), HasSubstr(changed));
  EXPECT_THAT(error_of(run + " --estimator naive --estimator gamma"), HasSubstr(changed));
  EXPECT_EQ(sums("out/*.csv out/records/*"), before);

  write("width", "1");
  EXPECT_EQ(succeeds("rm starts; " + run + " >/dev/null; wc -l <starts").out, "3\n");
  EXPECT_EQ(sums("out/*.csv out/records/*"), before);
  const double variance = score().mn_sigma2.value;
  succeeds("echo 3 >width; " + run + " --fresh");
  EXPECT_NEAR(score().mn_sigma2.value / variance, 9, 1e-4);
}

TEST_F(Stale, AChangedSimulatorShowsInWhateverIsStored) {
  use_simulator(252);
  succeeds(run + " --shard 1/2");
  use_simulator(10);
  succeeds(run + "2");
  write("library", "{\"estimate\": [0], \"std_error\": [1]}\n");
  succeeds(
      "grep -v '^e' study.toml >own.toml; echo \"analysis = [{type = 'external', label = 'mine', truth = 0, "
      "command = "
      "['sh', 'child.sh']}]\" >>own.toml; calibar run own.toml --no-figures");
  write("width", "3");
  EXPECT_THAT(error_of("calibar run own.toml --no-figures"), HasSubstr(changed)) << "the autocovariance";
  EXPECT_THAT(error_of(run + "2 --runs 20"), HasSubstr(changed)) << "the blocking curve";
  use_simulator(252);
  EXPECT_THAT(error_of(run + " --shard 0/2"), HasSubstr(changed)) << "another shard's job";
}

TEST_F(Stale, CachedSeriesOfAChangedSimulatorAreNotUsedEither) {
  use_simulator(30);
  succeeds(run + " --cache series");
  const std::string before = sums("series/*");
  write("width", "3");
  EXPECT_THAT(error_of(run + "2 --cache series"), HasSubstr(changed + "series"));
  EXPECT_EQ(sums("series/*"), before);
  succeeds(run + "2 --cache series --fresh");
  EXPECT_NEAR(score("out2").mn_sigma2.value / score().mn_sigma2.value, 9, 1e-4);
}

TEST_F(Stale, ASimulatorThatDoesNotRepeatItselfIsToldApartAndCanResume) {
  use_simulator(30, "$$");
  succeeds(run + " --cache series");
  const std::string before = read("out/summary.csv");
  for (const std::string& command : {run, run + "2 --cache series"})
    EXPECT_THAT(error_of(command), ::testing::ContainsRegex("does not repeat itself.*--trust-records"));
  succeeds("rm starts; " + run + " --trust-records && " + run + "2 --cache series --trust-records");
  EXPECT_EQ(read("out/summary.csv"), before);
  EXPECT_EQ(read("out2/summary.csv"), before);
  // One short run shows the names of the channels.
  EXPECT_EQ(read("starts"), "\n");
}

TEST_F(Stale, ASimulatorWhoseRunsDependOnTheirLengthCanGrow) {
  use_simulator(30, "$(({seed} + {length}))");
  const std::string cached = run + "2 --cache series";
  succeeds(run + " && " + cached + " && sed -i 's/\\[20]/[20, 40]/' study.toml && " + run + " && " + run);
  succeeds("sed -i 's/\\[20, 40]/[10, 20]/' study.toml && " + cached + " && " + cached);
}

TEST_F(Stale, AChangedEstimatorIsAskedAgainAndItsEarlierAnswersServeIfItChangesBack) {
  use_estimator(40);
  succeeds(run + " && cp out/summary.csv baseline.csv");
  const std::string records = succeeds("echo -n out/records/*").out, before = sums(records);
  write("library", "{\"std_error\": 0.4}\n");
  EXPECT_THAT(succeeds(run).err, HasSubstr("'child' has changed"));
  EXPECT_NEAR(score().mn_sigma2.value, 4, 1e-12);
  EXPECT_EQ(sums(records), before);
  EXPECT_THAT(succeeds(run).err, Not(HasSubstr("has changed since")));

  write("library", "{\"std_error\": 0.6}\n");
  EXPECT_EQ(shell("calibar check study.toml --out out --baseline baseline.csv").status, 1);
  write("library", "{\"std_error\": 0.2}\n");
  EXPECT_EQ(succeeds("rm calls; " + run + " >/dev/null; wc -l <calls").out, "9\n");
  EXPECT_EQ(read("out/summary.csv"), read("baseline.csv"));

  write("child.sh", "while read -r line; do echo '{\"std_error\": 1}'; done\n");
  EXPECT_THAT(succeeds(run).err, HasSubstr("changed since the last run"));
  EXPECT_EQ(score().mn_sigma2.value, 25);
}

TEST_F(Stale, AChangeBetweenTwoJobsShows) {
  use_estimator(254);
  succeeds(run + " --shard 0/2");
  write("library", "{\"std_error\": 0.4}\n");
  succeeds(run + "1 --shard 1/2");
  const std::string merge = "calibar merge out out1 --out both --no-figures";
  EXPECT_THAT(error_of(merge), HasSubstr("out: the estimator 'child' no longer gives what is stored here"));
  succeeds(merge + " --trust-records");
  EXPECT_LT(score("both").mn_sigma2.value, 2);

  // The first job now agrees with the program, and only the last one does not.
  write("library", "{\"std_error\": 0.2}\n");
  succeeds("calibar run study.toml --no-figures --out both");
  EXPECT_NEAR(score("both").mn_sigma2.value, 1, 1e-12);
}

TEST_F(Stale, AChangedAnalysisIsAskedAgain) {
  write("study.toml",
        "lengths = [25]\nruns = 20\ngenerator = [{type = 'ar1', phi = 0}]\nanalysis = [{type = 'external', "
        "label = 'mine', truth = 0, command = ['sh', 'child.sh']}]");
  for (const double estimate : {0, 5}) {
    write("library", "{\"estimate\": [" + std::to_string(estimate) + "], \"std_error\": [1]}\n");
    succeeds(run);
    EXPECT_EQ(score().coverage.value, estimate == 0 ? 1 : 0);
  }
}

TEST_F(Stale, AnEntryOfAProgramsOwnIsOpaqueWhateverItsVersion) {
  double error = 1;
  Catalogue catalogue = standard_catalogue();
  const auto answer = [&](const Statistic&, const Request&) { return Estimate{.std_error = error}; };
  catalogue.estimators.push_back({"mine",
                                  "",
                                  {},
                                  [&](const Settings&) { return Method{each_statistic(answer)}; },
                                  [](const Settings&) { return "1"; }});
  const StudyInput study{
      .text =
          "lengths = [25]\nruns = 20\ngenerator = [{type = 'ar1', phi = 0}]\nestimator = [{type = 'mine'}]"};
  for (; error < 3; ++error)
    EXPECT_EQ(calibar::run_study(study, {path("out")}, {}, catalogue).scores.at(0).mn_sigma2.value,
              25 * error * error);
}

}  // namespace
}  // namespace calibar::testing
