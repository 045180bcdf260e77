// Layouts in which a line that is no measurement looks like one, or two quantities look like one.
#include <fmt/format.h>

#include "calibar/harness/files/reading.hpp"
#include "calibar/harness/test_support.hpp"

namespace calibar::testing {
namespace {

/// Twenty rows. In the pattern, {0} is the step, {1} lies near -9000, {2} near 300 and {3} near 5.
std::string twenty_rows(const std::string& pattern, int first_step = 0) {
  std::string text;
  for (int row = 0; row < 20; ++row) {
    const double noise = (row * 7 % 20 - 9.5) / 8;  // its mean is exactly 0
    text +=
        fmt::format(fmt::runtime(pattern + "\n"), first_step + row, -9000 + noise, 300 + noise, 5 + noise);
  }
  return text;
}

/// Each quantity as name=mean/rows.
std::string quantities_in(const std::string& text) {
  Strings found;
  for (const Table& table : chosen_tables(read_contents(source_of(text), "f")).tables) {
    for (const Column& column : table.columns) {
      double sum = 0;
      for (const double value : column.values) sum += value;
      if (column.role == ColumnRole::quantity)
        found.push_back(
            fmt::format("{}={}/{}", column.name, sum / static_cast<double>(table.rows), table.rows));
    }
  }
  return joined(found, " ");
}

const std::string kEnergyAndTemperature = "E=-9000/20 T=300/20";

TEST(Layouts, SummaryRowsAreNoDataWhereverTheirLabelsStand) {
  for (const std::string& text : {
           "E,T,\n" + twenty_rows("{1},{2},") + "-9000,300,Average\n20,3,StDev\n",
           "E,T\n" + twenty_rows("{1},{2}") + ",\n-9000,300\n20,3\n",
           "# E T\n" + twenty_rows("{1} {2}") + "-------\n-9000.0 300.0\n2.0 0.3\n",
           "step E T\n" + twenty_rows("{0} {1} {2}") + "-------\n20 -180000 6000\n",
           "Run,E,T\n" + twenty_rows("r{0},{1},{2}") + "Average,-9000,300\nStd. Dev.,20,3\nError,2,0.3\n",
       })
    EXPECT_EQ(quantities_in(text), kEnergyAndTemperature) << text;
  EXPECT_EQ(quantities_in("step,E,,\n" + twenty_rows("{0},{1},,") + "20,-9000,Mean,7\n21,-9000,,\n"),
            "E=-9000/22");
}

TEST(Layouts, FramesKeepTheirOwnLinesAndNoRemark) {
  for (const std::string& text : {
           twenty_rows("E = {1}  T = {2}") + "Final result: E = -9000  T = 300\nError: E = 2  T = 0.3\n",
           twenty_rows("step = {0}  E = {1}  T = {2}\nmax force is small"),
           twenty_rows("step = {0}\nTotal:  E = {1}  T = {2}"),
           twenty_rows("step = {0}\n   INSTANTANEOUS  AVERAGES\nE = {1}  -1\nT = {2}  -1"),
           twenty_rows("step= {0} E= {1}  {3} {3} T= {2}"),
           twenty_rows("step={0} E={1} eV T={2} K"),
           twenty_rows("Energy per atom: E = {1}eV (T={2}K)"),
           twenty_rows("step: {0}, E: {1}, T: {2}"),
           twenty_rows("step {0} E {1} T {2}"),
           twenty_rows("sweep {0} E = {1}  T = {2}"),
       })
    EXPECT_EQ(quantities_in(text), kEnergyAndTemperature) << text;
}

TEST(Layouts, SignsInAFieldOfTextAreOnlyText) {
  for (const std::string text : {"beta=0.4", "\"L=8,beta=0.4\"", "(a:1.5);", "a|b"})
    EXPECT_EQ(quantities_in("run,E,T\n" + twenty_rows(text + ",{1},{2}")), kEnergyAndTemperature) << text;
}

TEST(Layouts, ATableOfOneRowInEachStepIsFoundAmongTheSolversCycles) {
  const std::string text = twenty_rows("cycle residual\nc1 {3}\nc2 {3}\nc3 {3}\n---\nE T\n{1} {2}\n---");
  const Table table = chosen_tables(read_contents(source_of(text), "f"), {.tables = "2"}).tables.at(0);
  EXPECT_EQ(table.names(), (Strings{"E", "T"}));
  EXPECT_EQ(table.rows, 20);
}

TEST(Layouts, UnitsAndTitlesAreNoNames) {
  for (const std::string header : {"E,T\nkcal/mol,psi\n", "E,T\nkJ mol-1,cP\n", "E,T\n-,-\n", "E,T\neV,1\n"})
    EXPECT_EQ(quantities_in(header + twenty_rows("{1},{2}")), kEnergyAndTemperature) << header;
  for (const std::string header :
       {"# E T\n# production run\n", "# (1) E (2) T\n", "@ legend string 0 \"T\"\n@ xaxis label \"E\"\n"})
    EXPECT_EQ(quantities_in(header + twenty_rows("{1} {2}")), kEnergyAndTemperature) << header;
}

TEST(Layouts, DifferentQuantitiesAreNotPooled) {
  EXPECT_EQ(quantities_in(twenty_rows("{0} {2}") + twenty_rows("{0} {3}", 6)), "2=300/20 2=5/20");
  EXPECT_EQ(quantities_in("# step m\n" + twenty_rows("{0} {2}") + "# step m\n" + twenty_rows("{0} {3}")),
            "m=300/20 m=5/20");
  EXPECT_EQ(quantities_in("tag,x\n" + twenty_rows("a,{2}") + twenty_rows("b,{3}")), "x=300/20 x=5/20");
  EXPECT_EQ(quantities_in("@ s0 legend \"T\"\n" + twenty_rows("{0} {2}") + "@ s0 legend \"P\"\n" +
                          twenty_rows("{0} {3}", 20)),
            "T=300/20 P=5/20");
  EXPECT_EQ(quantities_in("@ s0 legend \"A\"\n@ s1 legend \"B\"\n@type xydy\n" + twenty_rows("{0} {1} {3}") +
                          "&\n" + twenty_rows("{0} {2} {3}")),
            "A=-9000/20 error of A=5/20 B=300/20 error of B=5/20");
  EXPECT_EQ(quantities_in("cfg t C\n" + twenty_rows("{0} 0 {2}\n{0} 1 {3}")), "C=300/20 C=5/20");
  // A restart of the same quantity goes on.
  EXPECT_EQ(quantities_in("# step m\n" + twenty_rows("{0} {2}") + "# step m\n" + twenty_rows("{0} {2}", 15)),
            "m=300/40");
}

TEST(Layouts, LammpsRowsAreToldFromPrintedLinesAndShakeStatistics) {
  for (const std::string between :
       {"0.5 1.5 2.5", "SHAKE stats (type/ave/delta/count) on step {0}4\nBond: 1 0.95 1e-06 12"})
    EXPECT_EQ(quantities_in("LAMMPS (x)\nStep E T\n" + twenty_rows("{0}0 {1} {2}\n" + between)),
              kEnergyAndTemperature);
}

TEST(Layouts, StansChainsNeedOnlyOneHeader) {
  const std::string settings = "# stan_version_major = 2\n# save_warmup = 0\n";
  const std::string mark = "# Adaptation terminated\n";
  EXPECT_EQ(quantities_in(settings + "lp__,T\n" + mark + twenty_rows("{1},{2}") + settings + mark +
                          twenty_rows("{1},{3}")),
            "lp__=-9000/20 T=300/20 lp__=-9000/20 T=5/20");
}

TEST(Layouts, WhatCannotBeSettledIsSaid) {
  EXPECT_THAT([] { quantities_in(twenty_rows("{0} {2}{1}")); },
              ::testing::ThrowsMessage<Error>(HasSubstr("two numbers touch")));
  EXPECT_THAT([] { quantities_in(twenty_rows("E = {2}\nE = {2}\n! E = {1}")); },
              ::testing::ThrowsMessage<Error>(HasSubstr("lines marked with '!'")));
  // Rows that lack their last field are no wrapped records.
  for (const std::string header : {"step a b\n", ""})
    EXPECT_THAT([&] { quantities_in(header + twenty_rows("{0}.0 {2} {3}\n{0}.5 {2}")); },
                ::testing::ThrowsMessage<Error>(HasSubstr("the row has 2 fields where the table has 3")));
  // Nothing says what these first rows are, so they are neither data nor left out.
  for (const std::string& text : {"7\n" + twenty_rows("{2}"), "16 2.27\n" + twenty_rows("{1} {2}")}) {
    const Table unexplained = chosen_tables(read_contents(source_of(text), "f")).tables[0];
    EXPECT_THAT(unexplained.columns[0].gaps.at(0), HasSubstr("f:1: the row lies far from the rest"));
  }
}

TEST(Layouts, ASeriesGoesOnPastLinesOfProgress) {
  std::string named = "E T\n", stepped;
  for (int block = 0; block < 6; ++block) {
    named += twenty_rows("{1} {2}") + "acceptance 0.43\n";
    stepped += fmt::format("Block {}\n", block) + twenty_rows("{0} {1} {2}", 20 * block);
  }
  EXPECT_EQ(quantities_in(named), "E=-9000/120 T=300/120");
  EXPECT_EQ(quantities_in(stepped), "2=-9000/120 3=300/120");
}

TEST(Layouts, AFirstLineOfCountsIsNoRow) {
  EXPECT_EQ(quantities_in("20\n" + twenty_rows("{3}")), "1=5/20");
  EXPECT_EQ(quantities_in("20 2\n" + twenty_rows("{1} {2}")), "1=-9000/20 2=300/20");
  EXPECT_EQ(quantities_in("# E T\n2 20\n" + twenty_rows("{1} {2}")), kEnergyAndTemperature);
  EXPECT_EQ(quantities_in("20 16 0 1\n" + twenty_rows("{1} {2}")), "1=-9000/20 2=300/20");
}

TEST(Layouts, ARecordMayBeWrappedOverSeveralLines) {
  EXPECT_EQ(quantities_in(twenty_rows("{0} {1} {2}\n{3}")), "2=-9000/20 3=300/20 4=5/20");
  EXPECT_EQ(quantities_in("step E T\nP\n" + twenty_rows("{0} {1} {2}\n{3}")),
            kEnergyAndTemperature + " P=5/20");
  EXPECT_EQ(quantities_in(twenty_rows("{0} {1} {2}\n{3} {2} {1}")),
            "2=-9000/20 3=300/20 4=5/20 5=300/20 6=-9000/20");
  EXPECT_EQ(quantities_in("L0 step E\nL1 T\n" + twenty_rows("L0 {0} {1}\nL1 {2}")), kEnergyAndTemperature);
}

TEST(Layouts, WithoutOnePlainReadingAreListedAndRefused) {
  const std::string positions = twenty_rows("{3} {2}\n{3} {2}\n{3} {2}");
  for (const auto& [text, reason] : std::vector<std::pair<std::string, std::string>>{
           {twenty_rows("Its energy was E={1}, at last\nand its pressure ({3})\n{2} {3}"),
            "most of the file"},
           {"E T\n" + twenty_rows("{1} {2}") + "\nTimings:\n" + twenty_rows("{3} {3} {3}") + "5 5 5\n",
            "has no names, while another has"},
           {twenty_rows("Energy Potential\n{1} {1}\n\nTemperature Pressure Volume\n{2} {3} {3}\n"),
            "takes turns"},
           {twenty_rows("iter residual\n1 {3}\n2 {3}\n3 {3}\nThe temperature is now {2}K"), "takes turns"},
           {"sweep,E\n" + twenty_rows("{0},{1}\n{0},{2}"), "different quantities take turns"},
           {twenty_rows("box 1: E = {1}  P = {3}\nbox 2: E = {2}  P = {3}"),
            "different quantities take turns"},
           {twenty_rows("heating {0}: T = {2}") + twenty_rows("measuring {0}: T = {2}"), "stages of a run"},
           {twenty_rows("{0} {1}") + twenty_rows("{0} {1}", 20) + "\nPositions:\n" + positions,
            "no column of steps"},
           {twenty_rows("step {0} E = {1}") + twenty_rows("step {0} E = {1}", 20) + positions,
            "neither names nor steps"},
           {"@ s0 legend \"A\"\n@ s1 legend \"B\"\n" + twenty_rows("{0} {1}"),
            "more legends than columns"}}) {
    EXPECT_THAT([&text = text] { quantities_in(text); },
                ::testing::ThrowsMessage<Error>(::testing::AllOf(HasSubstr(reason), HasSubstr("--table"),
                                                                 HasSubstr(" rows from line "))));
  }
}

}  // namespace
}  // namespace calibar::testing
