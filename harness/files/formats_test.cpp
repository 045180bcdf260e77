// The output of particular programs, imitated from their manuals, and compressed files.
#include "calibar/harness/files/reading.hpp"
#include "calibar/harness/test_support.hpp"

namespace calibar::testing {
namespace {

using Columns = std::vector<std::vector<double>>;

/// The values under a name in each of the tables that are taken.
Columns values_of(const std::string& text, const std::string& name, const ReadOptions& options = {}) {
  Columns found;
  for (const Table& table : chosen_tables(read_contents(source_of(text), "f", options), options).tables) {
    for (const Column& column : table.columns) {
      if (column.name == name) found.push_back(column.values);
    }
  }
  return found;
}

TEST(Formats, AmbersAveragesAndFluctuationsAreNoFrames) {
  const auto frame = [](int step, int temperature) {
    return " NSTEP =      " + std::to_string(step) +
           "   TIME(PS) =     1.000  TEMP(K) =   " + std::to_string(temperature) +
           "  PRESS =     0.0\n 1-4 NB =         2.5000  1-4 EEL =        " + std::to_string(step) +
           "  VDWAALS    =      3.0\n Ewald error estimate:   0.1E-03\n ------------\n\n";
  };
  const std::string text =
      " &cntrl\n  ntx = 5, nstlim = 300,\n     temp0   = 300.00000, tempi   =   0.00000\n" + frame(100, 301) +
      frame(200, 302) + "      A V E R A G E S   O V E R       2 S T E P S\n\n" + frame(200, 999) +
      "      R M S  F L U C T U A T I O N S\n\n" + frame(200, 1) + frame(300, 303);
  EXPECT_EQ(values_of(text, "TEMP(K)"), (Columns{{301, 302, 303}}));
  EXPECT_EQ(values_of(text, "1-4 EEL"), (Columns{{100, 200, 300}}));
}

TEST(Formats, OszicarGivesItsIonicSteps) {
  std::string text;
  for (const std::string step : {"1", "2"}) {
    text +=
        "       N       E                     dE             d eps       ncg     rms\nDAV:   1    -0.1E+03   "
        "-0.1E+03   -0.5E+03   192   0.6E+02\n"
        "DAV:   2    -0.2E+03   -0.1E+03   -0.5E+03   192   0.6E+02\n     " +
        step + " T=   30" + step + ". E= -.1" + step +
        "E+03 F= -.2E+03 E0= -.2E+03  EK= 0.2E+01 SP= 0.00E+00\n";
  }
  EXPECT_EQ(values_of(text, "T"), (Columns{{301, 302}}));
  EXPECT_EQ(values_of(text, "E"), (Columns{{-110, -120}}));
}

TEST(Formats, AnyLogOfPairsIsATable) {
  EXPECT_EQ(values_of("L = 16\nstep=1, E=-1.5\nM=0.1\nsaving\nstep=2, E=-2.5\nM=0.2\nstep=3, "
                      "E=-3.5\nM=0.3\nAverages:\nstep=3, E=-2.5\nseconds = 4\n",
                      "E"),
            (Columns{{-1.5, -2.5, -3.5}}));
}

TEST(Formats, NamdsRowsAreFoundAmongOthersOfTheirWidth) {
  std::string text = "Info: 3 ATOMS\n";
  for (const std::string step : {"0", "1", "2"})
    text += (step == "1" ? "" : "ETITLE: TS BOND TEMP\n\n") + ("ENERGY: " + step) + " 5 30" + step +
            "\n\nPRESSURE: " + step + " 7 8\nTIMING: 1  CPU: 0.5, 0.1/step\n";
  EXPECT_EQ(values_of(text, "TEMP"), (Columns{{300, 301, 302}}));
}

TEST(Formats, StansWarmUpIsWhatItsHeaderStates) {
  const std::string rows = "lp__,b\n0,1\n0,2\n0,3\n0,4\n0,5\n";
  const std::string start = "# stan_version_major = 2\n#   num_warmup = 5\n#   thin = 2\n";
  EXPECT_EQ(values_of(start + "#   save_warmup = 1\n" + rows, "b"), (Columns{{4, 5}}));
  EXPECT_EQ(values_of(start + "#   save_warmup = false (Default)\n" + rows, "b"), (Columns{{1, 2, 3, 4, 5}}));
  EXPECT_EQ(values_of(start + "# method = variational\n" + rows, "b"), (Columns{{2, 3, 4, 5}}));
}

TEST(Formats, GracesTargetsAreDataSets) {
  const std::string text =
      "@ s0 legend \"A\"\n@ s1 legend \"B\"\n@target G0.S1\n@type xy\n0 1\n1 2\n@target G0.S0\n0 3\n1 4\n";
  EXPECT_EQ(values_of(text, "A"), (Columns{{3, 4}}));
  EXPECT_EQ(values_of(text, "B"), (Columns{{1, 2}}));
}

TEST(Formats, ALongTableOfSeveralQuantitiesAndChainsIsTakenApart) {
  std::string text = "Chain,Parameter,value\n";
  for (int row = 0; row < 8; ++row)
    text += std::to_string(row / 4) + (row % 2 == 0 ? ",a," : ",b,") + std::to_string(row * row) + "\n";
  EXPECT_EQ(values_of(text, "value"), (Columns{{0, 4}, {16, 36}, {1, 9}, {25, 49}}));
}

TEST(Formats, JoinedRunsOfLammpsHoldTheirCommonStepOnce) {
  EXPECT_EQ(values_of("LAMMPS (x)\nStep T\n0 1\n10 2\nLoop time of 1\nStep T\n10 2\n20 3\nLoop time of 1\n",
                      "T", {.tables = "1-2"}),
            (Columns{{1, 2, 3}}));
}

TEST(Formats, NamesStandAboveMegabytesOfComments) {
  std::string text = "# step energy\n";
  while (text.size() < 6'000'000) text += "# the input says that x = 1\n";
  EXPECT_EQ(values_of(text + "0 1.5\n1 2.5\n", "energy"), (Columns{{1.5, 2.5}}));
}

using Compressed = Program;

TEST_F(Compressed, FilesAreReadWholeOrRefused) {
  succeeds("seq 1 30000 >a; seq 30001 60000 >b");
  for (const std::string tool : {"gzip", "bzip2", "xz", "zstd"}) {
    succeeds("(" + tool + " <a; " + tool + " <b) >both; head -c -9 both >cut");
    EXPECT_EQ(read_contents(path("both")).tables.at(0).rows, 60000) << tool;
    EXPECT_THAT(error_of("calibar analyze cut"), HasSubstr("the " + tool + " data are damaged or cut short"));
    const std::string bytes = read("both");
    Source source = source_of(bytes);
    ASSERT_TRUE(expand(source, "f", 1000));
    EXPECT_THROW(peek(source, 2000), Error);
  }
}

TEST_F(Compressed, OrOtherBinaryFilesAreRefusedByNameAndWithoutTheirBytes) {
  using namespace std::string_literals;  // NOLINT(google-build-using-namespace)
  for (const auto& [bytes, name] :
       std::vector<std::pair<std::string, std::string>>{{"CDF\1\0\0"s, "NetCDF"},
                                                        {"PK\3\4\1\2x.npy", ".npz"},
                                                        {"PK\3\4[Content_Types].xml", "workbook"},
                                                        {" [[1, 2],\n[3, 4]]", "JSON"},
                                                        {"\3\1\2\4 1 2\n\5\6", "binary file"}}) {
    write("f", bytes);
    const std::string error = error_of("calibar analyze f");
    EXPECT_THAT(error, HasSubstr(name));
    EXPECT_TRUE(std::ranges::all_of(error, [](char c) { return c >= ' ' || c == '\n'; }));
  }
}

TEST(Formats, ChoosingAColumnDoesNotPoolTheRowsOfAFrame) {
  const std::string text =
      "# Time-averaged data\n# TimeStep Number-of-rows\n# Row Time size\n"
      "10 2\n1 10 4.5\n2 10 7.5\n20 2\n1 20 4.25\n2 20 7.25\n";
  const ReadOptions last{.choose = [](const auto&) { return std::vector<std::size_t>{2}; }};
  EXPECT_EQ(values_of(text, "size", last), (Columns{{4.5, 4.25}, {7.5, 7.25}}));
}

}  // namespace
}  // namespace calibar::testing
