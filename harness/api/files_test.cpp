// `calibar analyze` on small files that are laid out as programs and people lay them out.
#include <nlohmann/json.hpp>

#include "calibar/harness/test_support.hpp"

namespace calibar::testing {
namespace {

class Files : public Program {
 protected:
  void SetUp() override { succeeds("cp -r \"$SOURCE\"/harness/files/testdata/* ."); }

  [[nodiscard]] nlohmann::json result(const std::string& arguments, const std::string& column) const {
    const auto all = nlohmann::json::parse(shell("calibar analyze --format json " + arguments).out);
    for (const auto& one : all.at("results")) {
      if (one.at("column") == column) return one;
    }
    throw std::runtime_error(arguments + " has no column " + column);
  }
};

TEST_F(Files, GiveTheirKnownMeans) {
  for (const auto& [arguments, column, rows, mean] :
       std::vector<std::tuple<std::string, std::string, int, double>>{
           {"tab_and_space.txt --column 3", "3", 300, 69.951},
           {"pandas_default_header.csv", "0", 60, -9003.114},
           {"pandas_default_header.csv", "1", 60, 300.527},
           {"excel_summary_rows.csv --column Energy", "Energy", 60, -9003.114},
           {"excel_thousands.csv", "Energy", 60, -9003.114},
           {"openmm_dashes.txt", "Temperature (K)", 60, 300.527},
           {"comment_names.dat", "energy", 60, -9003.114},
           {"spaced_names.ener", "Temp[K]", 60, 300.527},
           {"column_comments.out --column temperature", "temperature{kelvin}", 60, 300.527},
           {"text_after_table.out", "energy", 60, -9003.114},
           {"xvg_ampersand.xvg", "d", 60, 300.527},
           {"amp_two.xvg", "A", 200, 4.977},
           {"amp_two.xvg --column B", "B", 200, 50.102},
           {"coda_chain.txt", "2 (table 1)", 60, 0.427},
           {"coda_chain.txt --table 2", "2", 60, 0.998},
           {"lammps_ave_time_vector.dat --chain Row", "c_size", 90, 4.5190},
           {"shake3.log", "Temp", 101, 300.349},
           {"yaml_after_one.log", "Temp", 101, 299.952},
           {"lammps_many_runs.log --table all", "Temp", 60, 300.527},
           {"namd_like.log", "TEMP", 60, 300.527},
           {"amber_like.out", "TEMP(K)", 40, 300.579},
           {"weight_column.txt --weights weight", "H0", 300, 68.514},
           {"nan_in_burn_in.csv --skip 5", "E", 55, -9003.426},
           {"nan_in_burn_in.csv --skip 5", "T", 55, 300.525},
           {"table.dat.gz", "2", 60, 300.527},
           {"appended.npy", "1 (array 1)", 200, 5.004},
           {"appended.npy --table 2", "1", 200, 105.004},
           {"py2.npy", "1", 200, 5.004},
           {"plumed_periodic.dat", "phi", 200, -3.140},
           {"lammps_pre_no.log --column Temp", "Temp", 1001, 1.006},
           {"lammps_fix_print.log --column PotEng", "PotEng", 101, -5.144},
           {"lammps_yaml_comma.log --column 'E pot'", "E pot", 101, -5.170},
           {"plumed_half_pi.dat", "c", 1000, 1.5654},
           {"gromacs_md.log", "Temperature", 40, 300.007},
           {"amber.mden", "Temp", 30, 299.282},
           {"table_after_listing.out", "<T>", 500, 34},
           {"semicolons_in_text.csv", "logp", 60, -50.0856},
           {"appended_runs.log --column T --table 1", "T[K]", 300, 299.036},
           {"pandas_multiindex.csv --column x0", "x0", 60, 0.20842},
           {"complex.npy", "1.re", 500, -0.0677},
           {"complex.npy", "1.im", 500, -0.0069},
           {"every_second_row.csv --sparse b", "b", 300, 5.0535},
           {"every_second_row.csv --sparse b --observable 'mean(a)/mean(b)'", "a, b", 600, 1.0039},
           {"log_weights.dat --weights 'exp(metad.rbias / 2.494)'", "x", 1200, -0.0777},
           {"log_weights.dat --weights 'exp(metad.rbias / 2.494 + 800)'", "x", 1200, -0.0777},
           {"log_weights.dat --log-weights 'metad.rbias / 2.494 - 800'", "x", 1200, -0.0777},
           {"counts.csv --observable 'mean((x-3)/10>0)'", "x", 1000, 0.408}}) {
    const auto found =
        result(arguments + (arguments.find("--skip") == std::string::npos ? " --skip 0" : ""), column);
    EXPECT_EQ(found.at("n"), rows) << arguments;
    EXPECT_NEAR(found.at("estimate"), mean, 0.001) << arguments;
  }
}

TEST_F(Files, OfSeveralRunsAreListedAsSuch) {
  EXPECT_THAT(succeeds("calibar analyze --list stan_cat.csv").out,
              HasSubstr("2      line 215  200   lp__, b.1  [chain 2]"));
  for (const auto& [file, runs, rows] :
       {std::tuple("stan_cat.csv", 2, 400), {"chain_column.csv", 4, 400}, {"walkers_3d.npy", 4, 120}}) {
    const auto found =
        nlohmann::json::parse(
            succeeds(
                std::string("calibar analyze --format json --force --skip 0 --estimator independent-runs ") +
                file)
                .out)
            .at("results")
            .at(0);
    EXPECT_EQ(found.at("n"), rows);
    EXPECT_EQ(std::ranges::count(succeeds(std::string("calibar analyze --list ") + file).out, '\n'),
              runs + 1);
  }
}

TEST_F(Files, AreRefusedWithTheCause) {
  succeeds("cp run_a.dat copy.dat; head -n 150 run_a.dat >start.dat");
  for (const auto& [arguments, message] : std::vector<std::pair<std::string, std::string>>{
           {"stan_warmup_only.csv", "are warm-up"},
           {"hdf5_start.nc", "HDF5"},
           {"one_line.json", "JSON"},
           {"run_a.dat ./run_a.dat", "given twice"},
           {"run_a.dat copy.dat", "given twice"},
           {"run_a.dat start.dat", "given twice"},
           {"coda_chain.txt --table 1,2", "cannot be joined"},
           {"amp_two.xvg --table all", "their columns differ"},
           {"appended.npy --table all", "different quantities"},
           {"shake3.log --table 2", "there is no table 2"},
           {"dihedral.xvg --periodic 2=-360", "--periodic takes a column and its period"},
           {"dihedral.xvg --periodic phi=360", "unknown column"},
           {"every_second_row.csv", "say so with `--sparse b`"},
           {"every_second_row.csv --complex z=a", "--complex takes a name and the columns of its two parts"},
           {"log_weights.dat --weights '2 * exp(metad.rbias + 800)'", "overflow in row 1"},
           {"log_weights.dat --weights '2 * exp(metad.rbias - 1800)'", "underflow"},
           {"log_weights.dat --weights 'x - 100'", "are negative in row 1"},
           {"log_weights.dat --weights 'exp(bias)'", "bias"},
           {"log_weights.dat --weights 1 --log-weights 1", "give either"},
           {"chain_column.csv --chain walker", "unknown column for --chain"}}) {
    EXPECT_THAT(error_of("calibar analyze " + arguments), HasSubstr(message)) << arguments;
  }
}

TEST_F(Files, CountersHaveNoRowInTheTableAndKeepTheirsInJson) {
  const std::string table = succeeds("calibar analyze step_and_time.csv").out;
  for (const char* word : {"Step", "Time", "failed", "drift"}) EXPECT_THAT(table, Not(HasSubstr(word)));
  EXPECT_EQ(result("step_and_time.csv", "Time (ps)").at("role"), "counter");
  EXPECT_EQ(result("chain_column.csv", ".chain").at("role"), "chain");
  EXPECT_THAT(succeeds("calibar analyze many_gaps.dat").out, HasSubstr("missing steps in 97 places"));
  EXPECT_EQ(result("gmx_sum.xvg", "Sum").at("n"), 401);
  EXPECT_THAT(succeeds("calibar analyze weight_column.txt").err, HasSubstr("--weights weight"));
}

TEST_F(Files, AGapStopsOnlyItsOwnColumn) {
  const Finished finished = shell("calibar analyze nan_in_burn_in.csv");
  EXPECT_EQ(finished.status, 2);
  EXPECT_THAT(finished.out, HasSubstr("300.53("));
  EXPECT_THAT(finished.err, HasSubstr("nan_in_burn_in.csv:2: column 2 (E): 'nan'"));
  succeeds("calibar analyze nan_in_burn_in.csv --skip auto && calibar analyze nan_in_burn_in.csv --column T");
}

TEST_F(Files, AnAngleWithoutADirectionIsRefused) {
  succeeds(
      "awk '/^#/ {print; next} {print $1, (NR * NR * 0.7548) % 6.28 - 3.14}' plumed_periodic.dat >even.dat");
  EXPECT_THAT(result("even.dat", "phi").at("warnings").dump(), HasSubstr("no clear mean direction"));
  EXPECT_EQ(result("plumed_periodic.dat --observable variance", "phi").at("status"), "failed");
  EXPECT_LT(result("plumed_periodic.dat --observable 'mean(cos(x))'", "phi").at("estimate"), -0.9);
}

TEST_F(Files, AWrappedAngleBringsAWarningUntilItsPeriodIsGiven) {
  const std::string name = "Angle (degrees)";
  EXPECT_THAT(result("dihedral.xvg", name).at("warnings").dump(),
              HasSubstr("--periodic 'Angle (degrees)=360'"));
  EXPECT_EQ(shell("calibar analyze dihedral.xvg --target-error 100 --require-enough").status, 1);
  for (const std::string period : {"'Angle (degrees)=360'", "360", "2=-180:180", "Angle=2*180"}) {
    const auto found = result("dihedral.xvg --periodic " + period, name);
    EXPECT_NEAR(found.at("estimate"), -177.2, 0.05) << period;
    EXPECT_TRUE(found.at("warnings").empty());
  }
  succeeds("awk '/^[@#]/ {next} {print ($2 + 180) * 3.14159265 / 180}' dihedral.xvg >radians.dat");
  EXPECT_THAT(result("radians.dat", "1").at("warnings").dump(), HasSubstr("--periodic 1=2pi"));
  EXPECT_NEAR(result("radians.dat --periodic 2pi", "1").at("estimate"), 2.8 * 3.14159 / 180, 0.001);
}

TEST_F(Files, PlumedsBoundsAreExpressions) {
  for (const std::string bounds : {"-0.5*pi|.5pi", "-acos(0)|pi_2", "-PI/2|sqrt(pi^2) / 2"}) {
    const std::size_t bar = bounds.find('|');
    succeeds("sed 's|min_c .*|min_c " + bounds.substr(0, bar) + "|; s|max_c .*|max_c " +
             bounds.substr(bar + 1) + "|' plumed_half_pi.dat >other.dat");
    EXPECT_NEAR(result("other.dat", "c").at("estimate"), 1.5654, 1e-4) << bounds;
  }
  succeeds("sed 's|max_c .*|max_c box|' plumed_half_pi.dat >other.dat");
  EXPECT_THAT(result("other.dat", "c").at("warnings").dump(), HasSubstr("cannot read its bounds"));
  EXPECT_NEAR(result("other.dat --periodic c=pi", "c").at("estimate"), 1.5654, 1e-4);
}

TEST_F(Files, AComplexColumnHasTwoPartsHoweverItIsWritten) {
  succeeds(R"sh(awk 'BEGIN {print "a", "b"} {print $1, $1 * $1}' error_below_naive.dat >parts.dat
                awk 'NR == 1 {print "z"; next} {print "(" $1 "+" $2 "j)"}' parts.dat >numpy.dat)sh");
  succeeds(R"(printf '0.5j\n(1+1j)\n-2.5e-1j\n(3+0.75j)\n' >python.dat)");
  EXPECT_EQ(result("python.dat", "1.im").at("estimate"), 0.5);
  for (const std::string arguments : {"parts.dat --complex z=a,b --column z", "numpy.dat"}) {
    EXPECT_EQ(result(arguments, "z.re").at("std_error"), result("parts.dat", "a").at("std_error"));
    EXPECT_EQ(result(arguments, "z.im").at("estimate"), result("parts.dat", "b").at("estimate"));
  }
}

TEST_F(Files, AColumnOnSomeRowsIsAnalyzedAsThoseRowsAlone) {
  succeeds("grep -v nan every_second_row.csv >measured.csv");
  EXPECT_EQ(result("every_second_row.csv --sparse b", "b").at("std_error"),
            result("measured.csv", "b").at("std_error"));
  EXPECT_NEAR(result("every_second_row.csv --sparse b --observable 'mean(a*b)'", "a, b").at("estimate"),
              result("measured.csv --observable 'mean(a*b)'", "a, b").at("estimate"), 1e-12);
}

TEST_F(Files, AColumnOnSomeRowsMayStartLateEndItsRowsOrLeadAFormula) {
  succeeds(
      R"(awk 'BEGIN { print "a\tb"; for (i = 0; i < 8000; i++) print i * i % 5 "\t" (i >= 6000 && i % 2 ? 7 + i % 4 : "") }' >late.tsv)");
  EXPECT_EQ(result("late.tsv --sparse b", "b").at("n"), 1000);
  EXPECT_NEAR(result("late.tsv --sparse b --observable 'mean(b)-mean(a)'", "b, a").at("estimate"), 9 - 2,
              1e-9);
  succeeds(
      R"(awk 'BEGIN { print "a\tb"; for (i = 0; i < 200; i++) print i * i % 5 "\t" (i % 4 ? "" : i % 8) }' >fourth.tsv)");
  EXPECT_NEAR(result("fourth.tsv --sparse b", "b").at("estimate"), 2, 1e-9);
}

TEST_F(Files, AnAnglesBurnInIsFoundAsIfItWereNotWrapped) {
  succeeds("calibar generate ar1:phi=0.5 --length 4000 --out noise.csv");
  succeeds(
      R"(awk '/^[-0-9]/ { x = (++n <= 200 ? 30 : 180) + 10 * $1; printf "%.6f %.6f\n", x, (x > 180 ? x - 360 : x) }' noise.csv >angle.txt)");
  const auto plain = result("angle.txt --column 1 --skip auto", "1");
  EXPECT_GE(plain.at("details").at("skipped"), 200);
  EXPECT_EQ(result("angle.txt --column 2 --periodic 360 --skip auto", "2").at("details").at("skipped"),
            plain.at("details").at("skipped"));
}

TEST_F(Files, WhatIsSaidOfAColumnHoldsForItsNameInEveryFile) {
  succeeds(
      R"(awk 'BEGIN { print "re im phi"; for (i = 0; i < 60; i++) print 2 + int(i / 2) % 3, i % 5, int(i / 3) % 2 ? 179 : -177 }' >one.txt)");
  succeeds(
      R"(awk 'BEGIN { print "phi im re"; for (i = 0; i < 60; i++) print int(i / 2) % 2 ? -177 : 179, 4 - i % 5, 5 + i % 3 }' >two.txt)");
  EXPECT_NEAR(result("one.txt two.txt --complex z=1,2 --column z", "z.re").at("estimate"), 4.5, 1e-9);
  EXPECT_NEAR(result("one.txt --periodic phi=360 --periodic 7", "phi").at("estimate"), -179, 1e-9);
  succeeds(R"(sed '1c#! FIELDS phi im re\n#! SET min_phi -180\n#! SET max_phi 180' two.txt >COLVAR)");
  EXPECT_NEAR(result("one.txt COLVAR --column phi", "phi").at("estimate"), -179, 1e-9);
}

TEST_F(Files, TheRowsOfFramesAreRunsWhateverTheirWidth) {
  succeeds(
      R"(awk '/^# Row/ { $0 = $0 " twice" } !/^#/ && n++ % 4 { $3 = 2 * $2 } 1' lammps_ave_time_vector.dat >wide.dat)");
  EXPECT_NEAR(result("wide.dat --chain Row", "twice").at("estimate"), 2 * 4.5190, 0.001);
}

TEST_F(Files, UnusualCompressionIsReadOrRefusedForItsTrueReason) {
  succeeds(
      "pzstd -q run_a.dat -o parallel.zst; zstd -q --long=28 <run_a.dat >long.zst; gzip <run_a.dat "
      ">padded.gz; "
      "head -c 512 /dev/zero >>padded.gz; xz --lzma2=dict=128MiB <run_a.dat >wide.xz");
  for (const std::string file : {"parallel.zst", "long.zst"})
    EXPECT_EQ(result(file, "1").at("std_error"), result("run_a.dat", "1").at("std_error"));
  EXPECT_THAT(error_of("calibar analyze wide.xz"), HasSubstr("dictionary"));
  EXPECT_THAT(error_of("calibar analyze padded.gz"), HasSubstr("padding"));
}

TEST_F(Files, TinyValuesGetTheirErrorBarAndRoundingAWarning) {
  succeeds("sed 's/e-200//' tiny.dat >plain.dat");
  EXPECT_NEAR(result("tiny.dat", "1").at("std_error").get<double>() /
                  result("plain.dat", "1").at("std_error").get<double>() * 1e200,
              1, 1e-9);
  EXPECT_THAT(succeeds("calibar analyze last_bit.dat").out, HasSubstr("measures rounding"));
}

TEST_F(Files, AsAGeneratorWarnOfColumnsThatAreNoRuns) {
  write("s.toml",
        "lengths = [50]\nruns = 2\ngenerator = [{type = 'file', path = 'excel_thousands.csv'}]\nestimator = "
        "[{type = 'naive'}]");
  EXPECT_THAT(succeeds("calibar run s.toml --no-figures").err,
              HasSubstr("'Energy' and 'Temp' are plainly different quantities"));
}

TEST_F(Files, BringTheWarningThatFitsThem) {
  for (const auto& [arguments, words] : std::vector<std::pair<std::string, std::string>>{
           {"anticorrelated.dat --estimator sokal", "Successive values alternate"},
           {"flattened_walkers.dat", "as if 40 walkers took turns"},
           {"run_a.dat run_b.dat run_c.dat run_stuck.dat", "stuck in run_stuck.dat: the 200 values"},
           {"stuck_tail.dat", "never move"}})
    EXPECT_THAT(result(arguments, "1").at("warnings").dump(), HasSubstr(words));
  EXPECT_TRUE(result("healthy_runs.npy --columns-are-runs", "all").at("warnings").empty());
  EXPECT_TRUE(result("alternating.dat", "1").at("warnings").empty());
}

// The series is AR(1) with phi = 0.5, so the exact error is sqrt(3 / 500).
TEST_F(Files, OfKnownErrorSayWhetherTheyAreLongEnough) {
  const auto found = result("error_below_naive.dat --target-error 0.01", "1");
  EXPECT_NEAR(found.at("std_error"), 0.0775, found.at("details").at("std_error_error"));
  EXPECT_EQ(found.at("details").at("enough"), 0);
  // The exact need is 30,000. The error may be off by its own error, and the advice has a margin of 1.5 more.
  const double doubt = found.at("details").at("std_error_error").get<double>() / 0.0775;
  EXPECT_GT(found.at("details").at("length_needed"), 30000);
  EXPECT_LT(found.at("details").at("length_needed"), 30000 * std::pow((1 + doubt) * (1 + 1.5 * doubt), 2));
  EXPECT_EQ(shell("calibar analyze error_below_naive.dat --target-error 0.01").status, 0);
  EXPECT_EQ(shell("calibar analyze error_below_naive.dat --target-error 0.01 --require-enough").status, 1);
  EXPECT_EQ(shell("calibar analyze error_below_naive.dat --target-error 0.2 --require-enough").status, 0);
  EXPECT_EQ(result("error_below_naive.dat --observable median", "1").at("status"), "ok");
}

TEST_F(Files, AreNotLongEnoughWhileAWarningSpeaksAgainstThem) {
  for (const std::string arguments :
       {"stuck_tail.dat", "error_below_naive.dat --observable quantile:p=0.999"})
    EXPECT_EQ(shell("calibar analyze --target-error 10 --require-enough " + arguments).status, 1)
        << arguments;
}

TEST_F(Files, NeedALengthThatAllowsForTheShareThatIsSkipped) {
  const auto needed = [&](const std::string& skip) -> double {
    return result("error_below_naive.dat --target-error 0.01 --skip " + skip, "1")
        .at("details")
        .at("length_needed");
  };
  // Each is rounded up to two digits.
  EXPECT_NEAR(needed("50%") / (needed("250") - 250), 2, 0.2);
}

TEST_F(Files, MayBeLongEnoughWithAConstantColumnOrADiscreteMedian) {
  succeeds(
      "awk 'BEGIN {print \"e\", \"volume\"} {print ($1 > 1) - ($1 < -1), 300}' error_below_naive.dat >log");
  EXPECT_EQ(shell("calibar analyze log --target-error 1 --require-enough").status, 0);
  EXPECT_EQ(shell("calibar analyze log --target-error 1 --require-enough --column volume").status, 1);
  EXPECT_EQ(
      shell("calibar analyze log --target-error 1 --require-enough --column e --observable median").status,
      0);
}

TEST_F(Files, LeadAWrongGuessToTheRightForm) {
  for (const auto& [arguments, advice] : std::vector<std::pair<std::string, std::string>>{
           {"comment_names.dat --observable energy/step", "write 'mean(energy)/mean(step)'"},
           {"comment_names.dat --observable 'sqrt(energy^2)'", "write 'sqrt(mean(energy)^2)'"},
           {"comment_names.dat --observable 'std(energy)'", "write 'sqrt(mean(energy^2) - mean(energy)^2)'"},
           {"comment_names.dat --observable 'mean(energy**2)'", "as in x^2"},
           {"tab_and_space.txt --observable 2/3", "write 'mean({2})/mean({3})'"},
           {"tab_and_space.txt --observable 'mean(2)'", "mean({1})"},
           {"tab_and_space.txt --observable 'mean($2)'", "mean({1})"},
           {"run_a.dat --estimator GAMMA", "did you mean 'gamma'?"}})
    EXPECT_THAT(shell("calibar analyze " + arguments).err, HasSubstr(advice));
  for (const std::string flag : {"--observable 'mean(", "--estimator '", "--column '", "--skip '"})
    EXPECT_LT(shell("calibar analyze run_a.dat " + flag + std::string(1500, 'q') + ")'").err.size(), 900)
        << flag;
}

}  // namespace
}  // namespace calibar::testing
