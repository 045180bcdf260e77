// A user's own program, and their own files, as generators.
#include "calibar/harness/test_support.hpp"

namespace calibar::testing {
namespace {

class OwnSimulator : public Program {
 protected:
  void SetUp() override {
    write("sim.sh",
          "echo $1 >>seeds; echo 'A simulator'; echo step e m\nawk -v seed=$1 -v n=$2 'BEGIN {srand(seed); "
          "for (t = 0; t < n; t++) print t, rand(), 5 + rand()}'\necho Done\n");
  }

  static std::string study(const std::string& command, const std::string& more = "") {
    return "lengths = [20, 50]\nruns = 60\nestimator = [{type = 'naive'}]\ngenerator = [{type = 'external', "
           "label = 'sim', command = " +
           command + more + "}]\n";
  }

  const std::string sound = "['sh', 'sim.sh', '{seed}', '{length}']";
  const std::string run = "calibar run study.toml --no-figures ";
};

TEST_F(OwnSimulator, IsStartedOnceForEachRunAndForAFewOnResumingOrFromTheCache) {
  write("study.toml", study(sound, ", mean = 0.5"));
  succeeds(run + "--out out --cache series && " + run + "--out out");
  EXPECT_EQ(succeeds("wc -l <seeds; sort -u seeds | awk '$1 > 0 && $1 < 2^31' | wc -l").out, "63\n60\n");
  const Score score = row(read_summary(path("out/summary.csv")), "naive", "mean", 50);
  EXPECT_TRUE(score.exact_truth);
  EXPECT_TRUE(agrees(score.mn_sigma2, 1.0 / 12));
  succeeds(run + "--out again --cache series --threads 1 && cmp out/summary.csv again/summary.csv");
  EXPECT_EQ(succeeds("wc -l <seeds").out, "66\n");
}

TEST_F(OwnSimulator, HasItsQuantitiesAsChannels) {
  EXPECT_TRUE(agrees(run_study("observables = ['mean(m) - mean(e)']\n" + study(sound)).at(0).truth, 5));
  EXPECT_TRUE(agrees(run_study(study(sound, ", channel = 'm'"), "m").at(0).truth, 5.5));
}

TEST_F(OwnSimulator, ThatFailsStopsTheStudyWithTheReason) {
  for (const auto& [command, message] : std::vector<std::pair<std::string, std::string>>{
           {"['sh', 'sim.sh', '7', '{length}']", "came out identical"},
           {"['sh', 'sim.sh', '{seed}', '30']", "printed 30 rows where 50 are needed"},
           {"['sh', '-c', 'echo no input >&2; exit 3']", "exited with status 3; its last words: no input"},
           {"['echo', 'hello']", "no table of numbers"},
           {"['no-such-simulator']", "cannot start"},
           {"['sh', '-c', 'echo $$ >pid; exec sleep 100'], timeout = 0.2", "within the timeout"}}) {
    write("study.toml", study(command));
    EXPECT_THAT(error_of("rm -rf out; " + run + "--out out --threads 1"), HasSubstr(message));
  }
  succeeds("! kill -0 $(cat pid)");
}

TEST_F(OwnSimulator, MayHaveLeftOneFileForEachRun) {
  const std::string grid =
      "lengths = [50]\nruns = 12\nobservables = ['mean:channel=m']\nestimator = [{type = "
      "'naive'}]\ngenerator = [{type = 'file', path = 'run*.dat'}]";
  succeeds("for i in $(seq 12); do sh sim.sh $i 50 >run$i.dat; done");
  EXPECT_TRUE(agrees(run_study(grid).at(0).truth, 5.5));
  EXPECT_THAT(error_of("cp run2.dat run10.dat; " + run), HasSubstr("run10.dat: it is a copy of"));
}

TEST_F(OwnSimulator, IsCaughtIgnoringItsSeedAlthoughATimingDiffers) {
  write(
      "timed.sh",
      "sh sim.sh 7 $2 | awk -v seed=$1 'BEGIN {srand(seed)} NF == 3 {print $0, NR == 2 ? \"ms\" : rand()}'");
  write("study.toml", study("['sh', 'timed.sh', '{seed}', '{length}']"));
  EXPECT_THAT(error_of(run), HasSubstr("came out identical in 'e'"));
}

TEST_F(OwnSimulator, IsReadFromTheTableThatHasTheRowsAskedFor) {
  write("two.sh",
        "echo step warm cold; seq 90 | awk '{print $1, 900 + rand(), 900 + rand()}'; sh sim.sh $1 $2");
  EXPECT_TRUE(
      agrees(run_study(study("['sh', 'two.sh', '{seed}', '{length}']", ", channel = 'm'")).at(0).truth, 5.5));
}

TEST_F(OwnSimulator, IsNeverReadFromAnEquilibration) {
  // Each further argument is a stage, as rows:mean. The measurement has the mean 5.5.
  write("stages.sh", R"sh(echo "$1"; end=$2; seed=$3; shift 3
for stage; do
  echo Step m
  seq $((${stage%:*})) | awk -v seed=$seed -v m=${stage#*:} 'BEGIN {srand(seed)} {print $1, m + rand()}'
  echo "$end"
done)sh");
  for (const std::string style : {"'LAMMPS (x)', 'Loop time of 1'", "'', ''"}) {
    const auto study_of = [&](const std::string& stages) {
      return study("['sh', 'stages.sh', " + style + ", '{seed}', " + stages + "]");
    };
    for (const std::string stages :
         {"'200:900', '{length}:5'", "'50:900', '{length}+10:5'", "'2*{length}:900', '{length}:5'",
          "'{length}:6', '{length}:5'", "'{length}:5', '50:700'", "'9:900', '({length}+99)/100*100:5'"}) {
      succeeds("rm -rf out");
      EXPECT_TRUE(agrees(run_study(study_of(stages)).at(0).truth, 5.5)) << style << stages;
    }
    for (const std::string stages : {"'200:900', '60:5'", "'200:900', '20:5'"}) {
      write("study.toml", study_of(stages));
      EXPECT_THAT(error_of("rm -rf out; " + run),
                  HasSubstr("may be an equilibration, so say what to read with the key `table`"));
    }
  }
}

TEST_F(OwnSimulator, IsReadAsItsKeysSay) {
  write("comma.sh", "sh sim.sh $1 $2 | awk 'NF == 3 && NR > 2 {printf \"%.3f\\n\", $3}' | tr . ,");
  const std::string command = "['sh', 'comma.sh', '{seed}', '{length}']";
  write("study.toml", study(command));
  EXPECT_THAT(error_of(run), HasSubstr("decimal comma"));
  EXPECT_TRUE(agrees(run_study(study(command, ", decimal = 'comma'")).at(0).truth, 5.5));
}

TEST_F(OwnSimulator, UnderATransientIsStartedOnceForEachRunToo) {
  run_study(study(sound, ", transient = 3, transient_time = 2"));
  EXPECT_EQ(succeeds("sort seeds | uniq -d; wc -l <seeds").out, "60\n");
}

TEST_F(OwnSimulator, HasTheStatedTruthOfItsKeptChannelTested) {
  const std::string truth = ", channel = 'm', mean = 5.5, variance = ";
  EXPECT_EQ(run_study(study(sound, truth + "0.08333")).at(0).truth.value, 5.5);
  EXPECT_THAT(read("out/verdicts.csv"), ::testing::Not(HasSubstr("fails")));
  run_study(study(sound, truth + "0.2"), "wrong");
  EXPECT_THAT(read("wrong/verdicts.csv"), HasSubstr("fails"));
}

}  // namespace
}  // namespace calibar::testing
