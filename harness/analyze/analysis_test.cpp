#include <cmath>
#include <nlohmann/json.hpp>

#include "calibar/harness/support/csv.hpp"
#include "calibar/harness/test_support.hpp"

namespace calibar::testing {
namespace {

class Analyze : public Program {
 protected:
  [[nodiscard]] nlohmann::json results(const std::string& arguments) const {
    return nlohmann::json::parse(succeeds("calibar analyze --format json " + arguments).out).at("results");
  }
};

const std::string kSeries = "\"$SOURCE\"/estimators/testdata/ar1_pos.txt";

TEST_F(Analyze, GivesOtherProgramsValuesInEveryFormat) {
  const std::string arguments = "--estimator gamma --estimator newey-west:lag=50 " + kSeries;
  const auto found = results(arguments);
  EXPECT_NEAR(found.at(0).at("std_error"), 0.06596492759354433, 1e-12);               // pyerrors
  EXPECT_NEAR(found.at(1).at("std_error"), std::sqrt(0.0036367555261210306), 1e-12);  // sandwich
  EXPECT_EQ(found.at(0).at("details").at("window"), 60);
  succeeds("calibar analyze --format csv " + arguments + " >found.csv");
  const Csv table(path("found.csv"));
  for (const char* field : {"n", "estimate", "std_error", "low", "high"})
    EXPECT_EQ(table.rows().at(1).number(field), found.at(1).at(field));
  EXPECT_THAT(succeeds("calibar analyze " + arguments).out,
              HasSubstr("0.022(66)        -0.044 to 0.088  9.16"));
}

TEST_F(Analyze, RunsEveryEstimatorAndLeavesOutThoseThatCannotWork) {
  const auto for_mean = results("--estimator all " + kSeries);
  EXPECT_GE(for_mean.size(), 18);
  for (const auto& result : for_mean) EXPECT_EQ(result.at("status"), "ok") << result;
  EXPECT_LT(results("--estimator all --observable quantile " + kSeries).size(), for_mean.size());
  EXPECT_THAT(error_of("calibar analyze --estimator sokal --observable quantile " + kSeries),
              HasSubstr("only for smooth functions"));
}

TEST_F(Analyze, TakesColumnsFormulasAndStandardInput) {
  write("t.csv", "a,e,c\n1,2,7\n3,4,7\n5,12,7\n");
  const auto all = results("--estimator naive - <t.csv");
  EXPECT_EQ(all.at(1).at("estimate"), 6);
  EXPECT_EQ(all.at(2).at("status"), "constant");
  EXPECT_TRUE(all.at(2).at("std_error").is_null());
  const auto some = results(
      "--estimator naive --column 2 --column a --observable 'mean(x^2)' --observable 'mean(a*e)' t.csv");
  EXPECT_DOUBLE_EQ(some.at(0).at("estimate"), 164.0 / 3);
  EXPECT_EQ(some.at(2).at("column"), "a, e");
  EXPECT_DOUBLE_EQ(some.at(2).at("estimate"), 74.0 / 3);
  EXPECT_DOUBLE_EQ(results("--estimator naive --observable specific-heat --size 3 --temperature 2 t.csv")
                       .at(0)
                       .at("estimate"),
                   9 * (56.0 / 3) / 4);
  EXPECT_THAT(error_of("calibar analyze --column 4 t.csv"), HasSubstr("t.csv: there is no column 4"));
}

TEST_F(Analyze, TakesSeveralFilesAsIndependentRunsWithColumnsFoundByName) {
  write("1.csv", "a,b\n1,0\n3,0\n");
  write("2.csv", "b,a\n0,5\n0,7\n");
  const auto found = results("--column a --estimator independent-runs --estimator naive 1.csv 2.csv");
  EXPECT_EQ(found.at(0).at("estimate"), 4);
  EXPECT_DOUBLE_EQ(found.at(0).at("std_error"), 2);
  EXPECT_DOUBLE_EQ(found.at(1).at("std_error"), std::sqrt(20.0 / 12));
  EXPECT_THAT(error_of("calibar analyze --estimator independent-runs 1.csv"),
              HasSubstr("needs several files"));
}

TEST_F(Analyze, ReadsBackWhatGenerateWrites) {
  succeeds("for f in a.csv a.npy; do calibar generate ar1:phi=0.5 --length 100 --runs 3 --out $f; done");
  EXPECT_EQ(results("--column run2 a.csv").at(0).at("std_error"),
            results("--column 3 a.npy").at(0).at("std_error"));
}

}  // namespace
}  // namespace calibar::testing
