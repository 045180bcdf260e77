#include "calibar/harness/files/reading.hpp"

#include <numeric>
#include <random>

#include "calibar/harness/files/fields.hpp"
#include "calibar/harness/test_support.hpp"

namespace calibar::testing {
namespace {

using namespace std::string_literals;  // NOLINT(google-build-using-namespace)
using Vector = std::vector<double>;

/// The first of the tables that are taken, with every note.
Table table_of(const std::string& bytes, const ReadOptions& options = {}) {
  Contents contents = chosen_tables(read_contents(source_of(bytes), "f", options), options);
  contents.tables.at(0).notes = contents.notes;
  return contents.tables[0];
}

Vector column(const Table& table, const std::string& name) {
  for (const Column& candidate : table.columns) {
    if (candidate.name == name) return candidate.values;
  }
  return {};
}

std::string refusal(const std::string& bytes) {
  try {
    for (const Column& one : table_of(bytes).columns) {
      if (!one.gaps.empty()) return one.gaps.begin()->second;
    }
  } catch (const Error& error) {
    return error.what();
  }
  return "it was read";
}

std::string utf16(const std::string& ascii, bool little_endian) {
  std::string bytes = little_endian ? "\xff\xfe" : "\xfe\xff";
  for (const char c : ascii) bytes += little_endian ? std::string{c, 0} : std::string{0, c};
  return bytes;
}

TEST(Table, IsTheSameHoweverItWasSaved) {
  for (const std::string& text : {"t,e\n0,1.5\n1,-2.25\n"s,
                                  "t\te\r\n0\t1.5\r\n1\t-2.25"s,
                                  "t;e\r0;1,5\r1;-2,25\r"s,
                                  "  t   e\n 0  1,5\n 1 -2,25\n"s,
                                  "t, e\n0, +1.5\n1, -2.25\n"s,
                                  "\xef\xbb\xbf\"t\",\"e\"\n\"0\",\"1,5\"\n\"1\",\"-2,25\"\n"s,
                                  utf16("t,e\r\n0,1.5\r\n1,-2.25\r\n", true),
                                  utf16("t e\n0 1.5\n1 -2.25\n", false),
                                  "Run 7 of 2026\n\nt,e\n0,1.5\n\n,\n# restart\n1,-2.25\n\n"s,
                                  "# notes\n# t e\n0 0.15D+01\n1 -0.225+001\n"s,
                                  "#t,e\n0,1.5\n1,-2.25\n"s,
                                  "\"\",\"e\"\n\"1\",1.5\n\"2\",-2.25\n"s,
                                  "\"t\" \"e\"\n\"1\" 0 1.5\n\"2\" 1 -2.25\n"s,
                                  "t,e,\n0,1.5,\n1,-2.25,\n"s,
                                  "day,note,e\n2026-01-02,\"a, b\",1.5\n2026-01-03,,-2.25\n"s,
                                  "t,e\n(ps),(kJ)\n0,1.5\n1,-2.25\n"s,
                                  "t,e\n0,1.5\nt,e\n1,-2.25\n"s,
                                  "#! FIELDS t e\n#! SET min 0\n0 1.5\n#! FIELDS t e\n1 -2.25\n"s,
                                  "@ s0 legend \"e\"\n0 1.5\n1 -2.25\n"s,
                                  "e\n1,5\n-2,25\n"s,
                                  "t e\n0 1.5\n1 -2.25\n2"s,
                                  "t e\n0 1.5\n1 -2.25\n2 1.2e"s}) {
    EXPECT_EQ(column(table_of(text), "e"), (Vector{1.5, -2.25})) << text;
  }
  EXPECT_EQ(column(table_of("\xc5ngstr\xf6m\n5.68-304\n"), "Ångström"), Vector{5.68e-304});
}

TEST(Table, NamesTheLineAndColumnOfWhatItCannotRead) {
  for (const auto& [text, message] : std::vector<std::pair<std::string, std::string>>{
           {"t,e\n0,1\n1,\n2,3\n", "f:3: column 2 (e): there is a gap"},
           {"0 NaN\n1 2\n2 3\n", "f:1: column 2: 'NaN' is not a finite number"},
           {"NA\n1\n2\n", "f:1: column 1: 'NA'"},
           {"a b c\n1 2 3\n4 6\n7 8 9\n", "f:3: the row has 2 fields where the table has 3"},

           {"e\n1\n1e999\n", "f:3: column 1 (e): '1e999'"},
           {"t;e\n0;1,5\n1;2,5\n2;1.234\n", "f:4: column 2 (e): '1.234' is ambiguous"},
           {"t;e\n0;1,234\n1;12,345\n", "f:2: the comma in '1,234' may mark"},
           {"12,5\n13,25\n", "either two columns or one number"},
           {"e\n1\n#DIV/0!\n2\n", "f:3: column 1"},
           {"t,e\n0,#DIV/0!\n1,2\n2,3\n", "f:2: column 2 (e)"},
           {"", "the file is empty"},
           {"words\nonly\n", "no table of numbers"},
           {std::string(5 << 20, '1'), "longer than the limit"},
           {"a b\n1 2\n2 1\n1 1\nc d\n2 2\n1 2\n2 1\n",
            "line 5 is either the header of another table, or a message"},
           {"t,e\n0,1\n1,oops\n2,3\n", "f:3: column 2 (e): 'oops'"},
           {"4 500.1\t2\n7 300.2\t1\n", "either separates columns or marks thousands"}}) {
    EXPECT_THAT(refusal(text), HasSubstr(message)) << text.substr(0, 50);
  }
}

TEST(Table, ReadsOnlyTheChosenColumnsAndAsItIsTold) {
  const ReadOptions second{.choose = [](const auto&) { return std::vector<std::size_t>{1}; }};
  EXPECT_EQ(column(table_of("a,b\n1,2\nNaN,3\n", second), "b"), (Vector{2, 3}));
  EXPECT_EQ(column(table_of("12,5\n13,25\n", {.decimal = ','}), "1"), (Vector{12.5, 13.25}));
  EXPECT_EQ(column(table_of("12,5\n13,25\n", {.separator = ','}), "2"), (Vector{5, 25}));
}

TEST(Table, DropsALastNumberThatWasCutShortAndSaysSo) {
  const Table table = table_of("1.250\n2.500\n3.750\n4.1");
  EXPECT_EQ(column(table, "1").size(), 3);
  EXPECT_THAT(table.notes.at(0), HasSubstr("1 half-written line (line 4)"));
}

// Lines of these characters reach every way out of the one-pass reader.
TEST(Table, ReadsARowInOnePassAsItWouldInTwo) {
  std::mt19937 engine(1);
  const std::string alphabet = "11122..,,;;  \t-e\"x";
  int taken = 0;
  for (int attempt = 0; attempt < 200000; ++attempt) {
    std::string line;
    for (auto length = engine() % 8; length > 0; --length) line += alphabet[engine() % alphabet.size()];
    const char separator = ",; \t"[engine() % 4];
    const char decimal = ".,"[engine() % 2];
    const std::vector<char> wanted = {static_cast<char>(engine() % 2), static_cast<char>(engine() % 2)};
    Vector values(2);
    const auto last = read_plain_row(line, separator, decimal, wanted, values);
    if (!last) continue;
    ++taken;
    Fields fields;
    split(line, separator, fields);
    ASSERT_EQ(fields.size(), 2) << line;
    ASSERT_EQ(fields[1], *last) << line;
    for (const std::size_t i : {0, 1})
      ASSERT_TRUE(wanted[i] == 0 || number_in(fields[i], decimal) == values[i]) << line;
  }
  EXPECT_GT(taken, 1000);
}

TEST(Table, WarnsOfRepeatedAndMissingStepsInAnIndexAndOnlyThere) {
  const Table table = table_of("e Time\n5 0.1\n3 0.2\n4 0.3\n9 0.3\n1 0.4\n2 0.5\n7 0.8\n6 0.9\n");
  EXPECT_EQ(table.columns[1].role, ColumnRole::counter);
  EXPECT_THAT(table.warnings, ::testing::ElementsAre(HasSubstr("goes back 1 time, first at line 5"),
                                                     HasSubstr("1 place, first before line 8")));
  EXPECT_TRUE(table_of("0 1\n10 2\n20 1\n30 2\n40 1\n").warnings.empty());
  EXPECT_EQ(table_of("0 1\n1 2\n2 1\n1 2\n2 1\n3 2\n2 1\n1 2\n2 1\n").columns[0].role, ColumnRole::quantity);
}

TEST(Table, LosesNoRowWhereItsBuffersMeet) {
  for (const std::string end : {"\n", "\r\n", "\r"}) {
    std::string text;
    Vector expected(700000);
    std::iota(expected.begin(), expected.end(), 0);
    for (const double value : expected) text += std::to_string(static_cast<int>(value)) + end;
    const Table table = table_of(end == "\r\n" ? utf16(text, true) : text);
    EXPECT_TRUE(column(table, "1") == expected);
    EXPECT_TRUE(table.notes.empty());
  }
}

std::string npy(const std::string& type, const std::string& order, const std::string& shape,
                const std::string& data) {
  const std::string header =
      "{'descr': '" + type + "', 'fortran_order': " + order + ", 'shape': " + shape + ", }\n";
  return "\x93NUMPY\x01\x00"s + static_cast<char>(header.size()) + '\0' + header + data;
}

TEST(Npy, ReadsEitherOrderEitherAxisAndCommonTypes) {
  const std::string six = "\1\2\3\4\5\6";
  EXPECT_EQ(column(table_of(npy("|u1", "False", "(3, 2)", six)), "2"), (Vector{2, 4, 6}));
  EXPECT_EQ(column(table_of(npy("|u1", "True", "(3, 2)", six)), "2"), (Vector{4, 5, 6}));
  EXPECT_EQ(column(table_of(npy("|u1", "False", "(2, 3)", six)), "2"), (Vector{4, 5, 6}));
  EXPECT_EQ(column(table_of(npy("|u1", "False", "(2, 3)", six), {.time_axis = 0}), "2"), (Vector{2, 5}));
  EXPECT_EQ(column(table_of(npy(">i2", "False", "(1,)", "\xff\xfe")), "1"), Vector{-2});
  EXPECT_EQ(column(table_of(npy("<f4", "False", "(1,)", "\0\0\xc0\x3f"s)), "1"), Vector{1.5});
  EXPECT_EQ(column(table_of(npy("<f2", "False", "(1,)", "\0\xbe"s)), "1"), Vector{-1.5});
  EXPECT_THAT(refusal(npy("<f8", "False", "(1000000000000, 9)", six)), HasSubstr("more than the file holds"));
  EXPECT_THAT(refusal(npy("<U12", "False", "(1,)", six)), HasSubstr("type, 'U12', is no plain"));
  EXPECT_THAT(refusal(npy("<f8", "False", "(2, 2, 2, 2)", six)), HasSubstr("4 dimensions"));
  // In Fortran's order the first axis is the fastest, so the second quantity of the first run is the values 7
  // to 9.
  EXPECT_EQ(column(table_of(npy("|u1", "True", "(3, 2, 2)", six + "\7\10\11\12\13\14")), "2"),
            (Vector{7, 8, 9}));
  EXPECT_EQ(column(table_of(npy("|u1", "False", "(2, 3, 2)", six + "\7\10\11\12\13\14")), "2"),
            (Vector{2, 4, 6}));
}

TEST(Table, GivesTheKnownMeansOfRealFiles) {
  const Path folder = CALIBAR_SOURCE_DIR "/../shared/files";
  if (!exists(folder)) GTEST_SKIP() << "the folder of real files is absent";
  for (const auto& [file, name, rows, mean] :
       {std::tuple("cmdstan_bernoulli_warmup.csv", "theta", 1000, 0.25371800367),
        {"gromacs_dhdl_00.xvg", "dH/d\\xl\\f{} coul-lambda = 0.0000", 1001, 80.4608405754},
        {"lammps_water_multi.log", "PotEng", 201, -991.982618905},
        {"qmcpack_water.s001.dmc.dat", "LocalEnergy", 2000, -137.812693227},
        {"plumed_COLVAR", "p.x", 5001, -0.448420788042},
        {"red_example_timeseries.npy", "1", 2625, 53.9495513884},
        {"gcmc_number_of_species.dat", "1", 1001, 63.3066933067}}) {
    const Vector values = column(table_of(read_file(folder / file)), name);
    EXPECT_EQ(values.size(), rows) << file;
    EXPECT_NEAR(std::accumulate(values.begin(), values.end(), 0.0) / rows / mean, 1, 1e-10) << file;
  }
}

TEST(Lammps, TakesTheLongestTableOrTheOneAskedFor) {
  const std::string log =
      "LAMMPS (1 Jan 2026)\nStep Temp\n0 1\nWARNING: x\n5 2\n9 3\nLoop time of 1\n3 atoms\nStep Press\n0 "
      "7\n5 8\n9 1";
  EXPECT_EQ(column(table_of(log), "Temp"), (Vector{1, 2, 3}));
  EXPECT_THAT(table_of(log).notes.at(1), HasSubstr("Took table 1 of 2"));
  EXPECT_EQ(column(table_of(log, {.tables = "2"}), "Press"), (Vector{7, 8}));
}

}  // namespace
}  // namespace calibar::testing
