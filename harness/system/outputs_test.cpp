// No output replaces an input, or a file of another kind.
#include "calibar/harness/test_support.hpp"

namespace calibar::testing {
namespace {

class Overwriting : public Program {
 protected:
  void SetUp() override {
    succeeds("for i in 1 2; do calibar generate ar1:phi=0.5 --length 200 --seed $i --out run$i.csv; done");
    write("study.toml",
          "lengths = [20]\nruns = 20\ngenerator = [{type = 'ar1', phi = 0}]\nestimator = [{type = 'naive'}]\n"
          "expect = [{claim = 'Any', within = 0.49}]\n");
  }

  void expect_kept(const std::string& file, const std::string& command, const std::string& reason) const {
    const std::string before = read(file);
    EXPECT_THAT(error_of(command), HasSubstr(reason)) << command;
    EXPECT_EQ(read(file), before) << command;
  }

  const std::string other_kind = "exists and is not", input = "is an input";
};

TEST_F(Overwriting, SparesAFileOfAnotherKind) {
  expect_kept("run1.csv", "calibar analyze --report run*.csv", other_kind);
  expect_kept("run1.csv", "calibar check study.toml --junit run1.csv", other_kind);
  expect_kept("run1.csv", "ln -s run1.csv link.html; calibar analyze run2.csv --report link.html",
              other_kind);
  write("index.html", "<!DOCTYPE html>\n<title>My thesis</title>");
  expect_kept("index.html", "calibar analyze run1.csv --report index.html", other_kind);
  for (const std::string name : {"mine.csv", "mine.npy"}) {
    write(name, "energy,x\r\n1,2\r\n");
    expect_kept(name, "calibar generate ar1:phi=0 --length 5 --out " + name, other_kind);
    expect_kept(name, "calibar replay study.toml --series " + name, other_kind);
  }
  write("vector.csv", "G[0],G[1]\r\n1,2\r\n");
  succeeds("cp \"$SOURCE\"/harness/files/testdata/healthy_runs.npy numpy.npy");
  for (const std::string name : {"vector.csv", "numpy.npy"})
    expect_kept(name, "calibar generate ar1:phi=0 --length 5 --out " + name, other_kind);
}

TEST_F(Overwriting, SparesSuchAFileInAFolderOfResultsToo) {
  succeeds("calibar analyze run1.csv --plot plots && calibar run study.toml --no-figures --out out");
  const std::string figure = succeeds("echo -n plots/*.pdf").out;
  write(figure, "my notes");
  expect_kept(figure, "calibar analyze run1.csv --plot plots", other_kind);
  for (const std::string file : {"out/report.html", "out/blocking.csv", "out/verdicts.csv"}) {
    write(file, "my notes");
    expect_kept(file, "calibar run study.toml --no-figures --out out", other_kind);
    std::filesystem::remove(path(file));
  }
}

TEST_F(Overwriting, SparesAnInputUnderAnyName) {
  expect_kept("run1.csv", "calibar analyze run1.csv --report ./run1.csv", input);
  expect_kept("study.toml", "calibar check study.toml --junit study.toml", input);
  expect_kept("run1.csv", "calibar generate file:path=run1.csv --length 5 --out ./run1.csv", input);
  expect_kept("run2.csv", "calibar generate 'file:path=run*.csv' --length 5 --out run2.csv", input);
  write("own.toml",
        "lengths = [20]\nruns = 2\ngenerator = [{type = 'file', path = 'run?.csv'}]\nestimator = [{type = "
        "'naive'}]");
  expect_kept("run2.csv", "ln run2.csv same.csv; calibar replay own.toml --series same.csv", input);
  succeeds(
      "calibar run study.toml --no-figures --out out && calibar run out/resolved.toml --no-figures --out "
      "out");
  succeeds("echo '# mine' >>out/resolved.toml; calibar run out/resolved.toml --no-figures --out out");
  EXPECT_THAT(read("out/resolved.toml"), HasSubstr("# mine"));
  expect_kept("out/resolved.toml", "calibar run out/resolved.toml --runs 40 --no-figures --out out", input);
  expect_kept("out/summary.csv", "calibar check study.toml --baseline out/summary.csv --out out", input);
}

TEST_F(Overwriting, IsAllowedForTheSameKindAndForAnEmptyFile) {
  succeeds(
      "touch page.html j.xml; for i in 1 2; do calibar analyze run$i.csv --report page.html --plot plots && "
      "calibar check study.toml --junit j.xml && calibar replay study.toml --series trial.csv && "
      "calibar generate ar1:phi=0 --length 1$i --out x.npy && calibar generate ar1:phi=0 --length 9 --out "
      "x.csv && "
      "calibar generate random-walk:coordinates=2 --channel r --length 9 --out r.csv || exit 1; done");
  EXPECT_THAT(read("page.html"), HasSubstr("run2.csv"));
  EXPECT_THAT(succeeds("calibar check study.toml --junit /dev/stdout | cat").out, HasSubstr("</testsuites>"));
}

TEST_F(Overwriting, ThatFailsLeavesTheTargetOfALinkWhole) {
  expect_kept("run1.csv", "ln -s run1.csv link.csv; calibar generate ar1:phi=2 --length 5 --out link.csv",
              "phi");
}

using FigureText = Overwriting;

TEST_F(FigureText, MayHoldTheSignsThatEndCharacterDataInXml) {
  succeeds("sed '1s/.*/a]]>b/' run1.csv >odd.csv && calibar analyze odd.csv --plot plots");
  const std::string svg = succeeds("cat plots/*.svg").out;
  EXPECT_THAT(svg, HasSubstr("a]]&gt;b"));
  EXPECT_THAT(svg, Not(HasSubstr("]]>")));
}

}  // namespace
}  // namespace calibar::testing
