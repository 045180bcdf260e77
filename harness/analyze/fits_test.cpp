// Fits and transport coefficients, from the command and in studies.
#include <nlohmann/json.hpp>

#include "calibar/harness/test_support.hpp"

namespace calibar::testing {
namespace {

class Fits : public Program {
 protected:
  [[nodiscard]] nlohmann::json results_of(const std::string& arguments) const {
    return nlohmann::json::parse(analyzed(arguments))["results"];
  }

  static void expect_near(const nlohmann::json& result, double truth) {
    EXPECT_NEAR(result["estimate"], truth, 4 * result["std_error"].get<double>()) << result["column"];
    EXPECT_NEAR(result["estimate"], truth, truth / 4) << result["column"];
  }
};

TEST_F(Fits, TheCommandFitsSeveralEnsemblesTogetherAndDrawsThat) {
  succeeds(
      "calibar generate correlator:slices=6,masses=0.4 --channel C --length 900 --out 1.csv; "
      "calibar generate correlator:slices=6,masses=0.7,amplitudes=3 --channel C --length 500 --seed 2 --out "
      "2.csv");
  const nlohmann::json found = results_of(
      "1.csv 2.csv --files-are-ensembles --fit 'A[ensemble] * exp(-(m + c * ensemble^2) * t)' --start "
      "A=1,m=0.5 --start c=0 "
      "--fit-range 1..5 --prior c=0.1+-1 --report page.html");
  ASSERT_EQ(found.size(), 4);
  for (std::size_t i = 0; const double truth : {1.0, 3.0, 0.3, 0.1}) expect_near(found[i++], truth);
  EXPECT_EQ(found[1]["column"], "A[2]");
  EXPECT_EQ(found[0]["details"]["fit_degrees_of_freedom"], 7);
  EXPECT_NE(read("page.html").find("start of the range"), std::string::npos);
  const nlohmann::json open = results_of("1.csv --fit 'A * B * exp(-t)' --start A=1,B=1");
  EXPECT_EQ(open[0]["status"], "failed");
  EXPECT_TRUE(open[0]["estimate"].is_null());
  EXPECT_EQ(
      results_of(
          "1.csv --fit 'A * exp(-0.4 * t)' --start A=1 --fit-weights binned --bin-length 30")[0]["estimator"],
      "batch-means:block=30");
}

TEST_F(Fits, TheCommandNamesEachMistake) {
  succeeds("calibar generate correlator:slices=6 --channel C --length 100 --out C.csv");
  for (const auto& [arguments, words] : std::vector<std::pair<std::string, std::string>>{
           {"--fit 'A * t'", "--start"},
           {"--fit 'A * t + B' --start A=1", "has no start"},
           {"--fit 'A * t' --start A=1,B=2", "'B' has a start, but is not in the model"},
           {"--fit 'A * t' --start A=one", "a start is a name with a number"},
           {"--fit 'A * t' --start A=1 --prior B=1+-1", "unknown parameter 'B'"},
           {"--fit 'A * t' --start A=1 --fit-range 9..12", "holds 0 values"},
           {"--fit 'A * t; A' --start A=1", "has 2 parts"},
           {"--fit 'A * t' --start A=1 --fit-weights binned", "length of a bin"},
           {"--dt 2", "only with the analysis green-kubo or diffusion"},
           {"--diffusion --skip mser", "never stationary"},
           {"--green-kubo --estimator naive", "its own estimator"}})
    EXPECT_NE(succeeds("! calibar analyze C.csv " + arguments).err.find(words), std::string::npos)
        << arguments;
}

TEST_F(Fits, TheCommandGivesTransportCoefficientsInTheUsersUnits) {
  succeeds(
      "calibar generate random-walk:diffusion=2,cage=2,coordinates=12 --channel r --length 2000 --out r.csv; "
      "calibar generate ar1:phi=0.6 --runs 3 --length 5000 --out x.csv");
  expect_near(results_of("r.csv --diffusion --dt 0.5 --skip 10 --plot figures")[0], 4);
  EXPECT_EQ(results_of("x.csv --green-kubo").size(), 3);
  const nlohmann::json together = results_of("x.csv --green-kubo --dt 0.5 --columns-are-runs");
  expect_near(together[0], 1);
  EXPECT_EQ(together[0]["n"], 15000);
}

TEST_F(Fits, AnyAnalysisCanHaveTheGreenKuboIntegralAsItsTruth) {
  const std::vector<Score> scores = run_study(R"toml(lengths = [300]
runs = 10
generator = [{type = "ar1", phi = 0.6}]
estimator = [{type = "naive"}]
analysis = [{label = "squares", formula = "mean(x^2)", truth = "green-kubo"}]
)toml");
  EXPECT_NEAR(scores.at(0).truth.value, (1 + 0.6) / (1 - 0.6) / 2, 1e-9);
}

TEST_F(Fits, AStudyKnowsTheTruthOfCrossIntegrals) {
  const std::vector<Score> scores = run_study(R"toml(lengths = [300]
runs = 10
generator = [{type = "var1", size = 2, phi = 0.5, noise = [1, 0.5, 0.5, 1]}]
analysis = [{type = "green-kubo", label = "L", cross = true, dt = 2}]
)toml");
  EXPECT_NEAR(row(scores, "own", "L:i=0,j=1", 300).truth.value, 2, 1e-9);
  EXPECT_NEAR(row(scores, "own", "L:alone=0", 300).truth.value, 3, 1e-9);
}

TEST_F(Fits, AStudyKnowsTheTruthAndCountsAFailedFitAsAMiss) {
  const std::vector<Score> scores = run_study(R"toml(lengths = [300]
runs = 400
generator = [{type = "correlator", slices = 8, phi = 0.5, observables = ["one", "best", "open", "wrong", "integral"]},
             {type = "random-walk", diffusion = 2, coordinates = 4, observables = ["D"]}]
estimator = [{type = "recommended", observables = ["one", "best", "open", "wrong"]}]
analysis = [{type = "fit", label = "one", formula = "mean(C[t])", model = "A * exp(-m * t)", start = "A=2,m=1", p_value = true},
  {type = "fit", label = "best", formula = "mean(C[t])", model = "A * exp(-0.3 * t)", start = "A=2", range = "0..0", weights = "exact"},
  {type = "fit", label = "open", formula = "mean(C[t])", model = "A + B", start = "A=2,B=1", truth = [1, 1]},
  {type = "fit", label = "wrong", formula = "mean(C[t])", model = "A", start = "A=2", p_value = true},
  {type = "green-kubo", label = "integral", dt = 2}, {type = "diffusion", label = "D", dt = 4}]
)toml");
  const Score& mass = row(scores, "recommended", "one:m", 300);
  EXPECT_TRUE(mass.exact_truth);
  EXPECT_NEAR(mass.truth.value, 0.3, 1e-10);
  EXPECT_TRUE(agrees(mass.coverage, kOneSigmaLevel));
  EXPECT_TRUE(agrees(row(scores, "recommended", "one p_value", 300).rejection_rate, 1 - kOneSigmaLevel));
  EXPECT_TRUE(
      agrees(row(scores, "recommended", "best:A", 300).rms_miss, 0.2 * std::sqrt((3 - 4 / 300.0) / 300)));
  EXPECT_EQ(row(scores, "recommended", "open:A", 300).failures, 400);
  EXPECT_EQ(row(scores, "recommended", "open:A", 300).coverage.value, 0);
  EXPECT_FALSE(row(scores, "recommended", "wrong:A", 300).exact_truth);
  EXPECT_EQ(row(scores, "recommended", "wrong p_value", 300).rejection_rate.value, 1);
  EXPECT_NEAR(row(scores, "own", "integral", 300).truth.value, 0.04 * 3, 1e-12);
  EXPECT_EQ(read("out/equilibrium.csv").find("random-walk"), std::string::npos);
  EXPECT_NE(read("out/equilibrium.csv").find("correlator"), std::string::npos);
  EXPECT_EQ(row(scores, "own", "D", 300).truth.value, 0.5);
  EXPECT_TRUE(agrees(row(scores, "own", "D", 300).coverage, kOneSigmaLevel, 0.06));
}

}  // namespace
}  // namespace calibar::testing
