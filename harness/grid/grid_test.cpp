// However a study is split, stopped or resumed, its summary is the same bytes, and finished work is kept.
#include <random>

#include "calibar/harness/test_support.hpp"

namespace calibar::testing {
namespace {

// A job must last long enough to be interrupted, which under the sanitizers a far smaller one does.
#ifdef __SANITIZE_ADDRESS__
const std::string kLengths = "[12, 30]", kRepeats = "3", kCacheSize = "249 kB";
#else
const std::string kLengths = "[50, 400]", kRepeats = "[1, 3]", kCacheSize = "3.22 MB";
#endif
const std::string kBase = "name = \"grid\"\nlengths = " + kLengths + R"(
observables = ["mean", "binder"]
generator = [{type = "ar1", phi = 0.8}, {type = "ising", size = 8, sweeps = 3, wolff_flips = 100}]
[[estimator]]
type = "stationary-bootstrap"
resamples = 30
repeats = )" + kRepeats + R"(
[[estimator]]
type = "independent-runs"
repeats = 4
)";
const std::string kGamma = "[[estimator]]\ntype = \"gamma\"\n";
const std::string kRun = "calibar run study.toml --no-figures ";

class Grid : public Program {
 protected:
  /// Runs the study uninterrupted into `whole`: two jobs for every 250 runs.
  void start(int runs = 1000, const std::string& more = "") const {
    run_study("runs = " + std::to_string(runs) + "\n" + kBase + more, "whole");
  }

  void expect_same(const std::string& folder) const {
    for (const std::string table : {"/summary.csv", "/failures.csv", "/timescales.csv"})
      EXPECT_TRUE(read(folder + table) == read("whole" + table)) << folder << table;
  }

  /// Each record's name, inode and time of change.
  [[nodiscard]] std::string records(const std::string& folder) const {
    return shell("stat -c '%n %i %z' " + folder + "/records/*.rec").out;
  }

  void expect_kept(const std::string& before, const std::string& folder) const {
    const std::string after = records(folder);
    std::istringstream lines(before);
    for (std::string line; std::getline(lines, line);) EXPECT_THAT(after, HasSubstr(line));
  }

  /// Shell text that waits for the job in the background to end, or for so many records in `out`.
  static std::string await_records(std::size_t count) {
    return "until [ $(ls out/records 2>/dev/null | grep -c 'rec$') -ge " + std::to_string(count) +
           " ] || ! kill -0 $! 2>/dev/null; do sleep 0.002; done; ";
  }
};

TEST_F(Grid, SurvivesKillsAtRandomMoments) {
  start(6000);
  std::mt19937 engine(1);
  int kills = 0;
  for (int attempt = 0; kills < 25 && attempt < 200; ++attempt) {
    // Waiting for records, not for a time, spreads the kills over the run on a machine of any speed.
    const std::string before = records("out");
    const std::size_t target = std::ranges::count(before, '\n') + engine() % 7;
    const int status =
        shell(kRun + "--out out --threads " + std::to_string(1 + engine() % 3) + " & " +
              await_records(target) + "sleep 0.00" + std::to_string(engine() % 10) + "; kill -9 $!; wait $!")
            .status;
    ASSERT_TRUE(status == 0 || status == 137) << read(".err");
    expect_kept(before, "out");
    kills += status == 137 ? 1 : 0;
    if (status == 0) expect_same("out");
    if (status == 0) succeeds("rm -r out");
  }
  EXPECT_EQ(kills, 25);
  succeeds(kRun + "--out out");
  expect_same("out");
}

TEST_F(Grid, StopsOnASignalAndSaysHowToGoOn) {
  start(4000);
  for (const std::string signal : {"INT", "TERM"}) {
    EXPECT_THAT(error_of("rm -rf out; " + kRun + "--out out --threads 1 & " + await_records(2) + "kill -" +
                         signal + " $!; wait $!"),
                HasSubstr("the same command continues"));
    EXPECT_THAT(error_of("calibar report out"), HasSubstr("not finished"));
    EXPECT_THAT(succeeds(kRun + "--out out").err, HasSubstr("resuming"));
    expect_same("out");
  }
}

TEST_F(Grid, RedoesDamagedRecordsAndNoOthers) {
  start();
  succeeds(
      "cp -r whole out; cd out/records; set -- *.rec; truncate -s -9 $1; printf 'altered' | dd of=$2 bs=1 "
      "seek=999 conv=notrunc; : >$3; rm $4; echo x >$4.1.partial");
  const std::string err = succeeds(kRun + "--out out").err;
  EXPECT_THAT(err, HasSubstr("its checksum is wrong"));
  EXPECT_THAT(err, HasSubstr("4 of 8 jobs already done and 4 to do"));
  expect_same("out");
  succeeds("diff -r whole/records out/records");
}

// A limit on the size of files makes write() fail part of the way through, as a full disk does.
TEST_F(Grid, GoesOnAfterAFullDisk) {
  start();
  EXPECT_THAT(error_of("ulimit -f 20; " + kRun + "--out out"), HasSubstr("cannot write out/records/"));
  succeeds(kRun + "--out out");
  expect_same("out");
}

TEST_F(Grid, KeepsASecondRunOutOfItsFolder) {
  start();
  EXPECT_THAT(error_of("flock whole/.lock " + kRun + "--out whole"), HasSubstr("another calibar is working"));
  succeeds(kRun + "--out out & " + kRun + "--out out; wait; " + kRun + "--out out");
  expect_same("out");
}

TEST_F(Grid, LeavesAUsersOwnFilesAlone) {
  start(250);
  EXPECT_THAT(error_of("mkdir out; echo mine >out/blocking.csv; " + kRun + "--out out"),
              HasSubstr("blocking.csv of unknown origin"));
  succeeds("echo mine >whole/records/notes.rec; " + kRun + "--out whole --fresh");
  EXPECT_EQ(read("whole/records/notes.rec"), "mine\n");
}

TEST_F(Grid, GrowsByWhatIsNew) {
  run_study("runs = 750\n" + kBase);
  const std::string before = records("out");
  start(1500);
  EXPECT_THAT(succeeds(kRun + "--out out").err, HasSubstr("6 of 12 jobs already done"));
  expect_same("out");
  const double size = std::stod(succeeds("cat out/records/* | wc -c").out);
  start(1500, kGamma);
  EXPECT_THAT(succeeds(kRun + "--out out").err, HasSubstr("only what is new"));
  expect_same("out");
  expect_kept(before, "out");
  // 1500 trials of 8 numbers, for 2 generators, 2 lengths and 2 observables, and at most one more for the
  // kinds of their warnings. The 2 cells of the Gaussian mean also repeat 36 trials with a shift.
  const double growth = std::stod(succeeds("cat out/records/* | wc -c").out) - size;
  EXPECT_GT(growth, (1500 * 8 + 2 * 36) * 8 * 8);
  EXPECT_LT(growth, 1500 * 72 * 8 + 8000);
}

TEST_F(Grid, ScoresANewEstimatorFromCachedSeries) {
  start(500);
  EXPECT_THAT(succeeds(kRun + "--out out --cache series").err, HasSubstr("takes up to " + kCacheSize));
  const std::string cached = succeeds("stat -c '%n %i %z' series/*").out;
  start(500, kGamma);
  succeeds(kRun + "--out out --cache series");
  expect_same("out");
  EXPECT_EQ(succeeds("stat -c '%n %i %z' series/*").out, cached);
  EXPECT_THAT(succeeds("set -- series/*; printf 'altered' | dd of=$1 bs=1 seek=9999 conv=notrunc; " + kRun +
                       "--out again --cache series")
                  .err,
              HasSubstr("generated again"));
  expect_same("again");
}

TEST_F(Grid, ShardsMergeAndTheMergeNamesWhatIsWrong) {
  start();
  succeeds("for i in 0 1 2; do " + kRun + "--shard $i/3 --out s$i || exit; done; " + kRun +
           "--shard 0/3 --seed 5 --out alien");
  EXPECT_THAT(error_of("calibar merge s0 s1 --out out --no-figures"),
              HasSubstr("missing job: batch 2 of ar1:phi=0.8"));
  EXPECT_THAT(error_of("calibar merge s0 alien --out out --no-figures"),
              HasSubstr("alien: this folder is foreign to s0: its seed is 5"));
  const std::string err = succeeds(
                              "cp alien/records/* s1/records; cp -r s2 again; calibar merge s0 s1 s2 again "
                              "--out out --no-figures")
                              .err;
  EXPECT_THAT(err, HasSubstr("foreign job: batch 3 of ar1:phi=0.8"));
  EXPECT_THAT(err, HasSubstr("duplicate job: batch 2 of ar1:phi=0.8"));
  expect_same("out");
  EXPECT_THAT(error_of(kRun + "--shard 3/3"), HasSubstr("--shard must be I/N"));
}

// No forecast can know which trials will have warnings, whose kinds are stored too. A stated block length has
// none.
TEST_F(Grid, ADryRunWritesNothingAndKnowsTheSizeOfTheRecords) {
  run_study("runs = 1000\n" + replaced(kBase, "resamples = 30", "resamples = 30\nblock = 2"), "whole");
  const std::string out = succeeds(kRun + "--dry-run --out out").out;
  EXPECT_FALSE(exists(path("out")));
  EXPECT_THAT(out, HasSubstr("batch 3 of ar1:phi=0.8"));
  EXPECT_NEAR(1e3 * std::stod(out.substr(out.find("\ndisk") + 5)) /
                  std::stod(succeeds("cat whole/records/* | wc -c").out),
              1, 0.01);
}

TEST_F(Grid, RefusesToRunAsUncoordinatedCopies) {
  write("study.toml", "runs = 10\n" + kBase);
  EXPECT_THAT(error_of("OMPI_MCA_btl=self OMPI_MCA_oob_tcp_if_include=lo PMI_SIZE=2 " + kRun),
              HasSubstr("copies"));
  EXPECT_FALSE(exists(path("out")));
}

class Mpi : public Grid {
 protected:
  void SetUp() override {
    if (shell("command -v mpirun && ldd $(command -v calibar) | grep libmpi").status != 0)
      GTEST_SKIP() << "calibar was built without MPI";
  }

  /// Over shared memory and loopback alone.
  static std::string mpirun() {
    return "mpirun --allow-run-as-root --oversubscribe --bind-to none --mca pml ob1 --mca btl self,vader "
           "--mca oob_tcp_if_include lo ";
  }
};

TEST_F(Mpi, GivesTheSameBytesOnOneToFourRanks) {
  start(2000);
  for (const std::string ranks : {"1", "2", "3", "4"}) {
    succeeds(mpirun() + "-n " + ranks + " " + kRun + "--threads 2 --out r" + ranks);
    expect_same("r" + ranks);
  }
  EXPECT_THAT(read("r4/manifest.json"), HasSubstr("\"ranks\": 4"));
}

TEST_F(Mpi, ScoresAWholeAnalysis) {
  run_study(
      "lengths = [50]\nruns = 600\ngenerator = [{type = 'var1', ensembles = 2}]\nestimator = [{type = "
      "'naive'}]\n"
      "analysis = [{label = 'a', formula = 'sum(mean(abs(x)) for ensemble)', region = true}]");
  succeeds(mpirun() + "-n 3 calibar run study.toml --no-figures --threads 1 --out ranks");
  EXPECT_EQ(read("ranks/summary.csv"), read("out/summary.csv"));
}

TEST_F(Mpi, OtherRanksNeedNeitherTheStudyNorTheFolder) {
  start(2000);
  const std::string run = kRun + "--threads 1 --out out ";
  succeeds("mkdir far; " + mpirun() + "-n 1 " + run + ": -n 2 --wdir far " + run + "--cache series");
  expect_same("out");
  // Only the other ranks keep a cache, which shows that they did jobs.
  EXPECT_EQ(succeeds("ls far").out, "series\n");
}

TEST_F(Mpi, ResumesAfterARankIsKilled) {
  start(6000);
  for (const std::string rank : {"0", "2"}) {
    const std::string run =
        mpirun() + "-n 3 sh -c 'echo $$ >pid$OMPI_COMM_WORLD_RANK; exec " + kRun + "--threads 1 --out out'";
    EXPECT_NE(
        shell("rm -rf out; " + run + " & " + await_records(3) + "kill -9 $(cat pid" + rank + "); wait $!")
            .status,
        0);
    EXPECT_FALSE(exists(path("out/summary.csv")));
    EXPECT_THAT(succeeds(run).err, HasSubstr("resuming"));
    expect_same("out");
  }
}

}  // namespace
}  // namespace calibar::testing
