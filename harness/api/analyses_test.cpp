// Studies with an [[analysis]].
#include <cmath>

#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/harness/test_support.hpp"

namespace calibar::testing {
namespace {

using WholeAnalyses = Program;

const std::string kTwoFields = R"toml(lengths = [200]
runs = 500
generator = [{type = "free-field", sites = 6, omega = [0.5, 1], tau = 2, ensembles = "omega"}]
estimator = [{type = "recommended"}, {type = "stationary-bootstrap", resamples = 50, trials = 50},
             {type = "independent-runs", repeats = 10}]
analysis = [{label = "ratio", formula = "mean(G[t]@0.5) / mean(G[t]@1) for t = 0..1", region = true},
            {label = "product", formula = "mean(G[0]@1 * G[1]); mean(G[0]@0.5)", band = true}]
)toml";

TEST_F(WholeAnalyses, HaveARowForEachOutputWithAnExactOrAPooledTruth) {
  const std::vector<Score> scores = run_study(kTwoFields);
  ASSERT_EQ(scores.size(), 3 * 6);
  const auto oscillator = [](double omega) {
    const double energy = std::acosh(1 + omega * omega / 2);
    return std::cosh(2 * energy) / (2 * std::sinh(energy) * std::sinh(3 * energy));
  };
  const Score& ratio = row(scores, "recommended", "ratio:t=1", 200);
  EXPECT_TRUE(ratio.exact_truth);
  EXPECT_NEAR(ratio.truth.value, oscillator(0.5) / oscillator(1), 1e-12);
  const Score& pooled = row(scores, "recommended", "product:part=2", 200);
  EXPECT_FALSE(pooled.exact_truth);
  EXPECT_TRUE(agrees(pooled.mn_sigma2, pooled.exact_mn_sigma2, 0.05 * pooled.exact_mn_sigma2));
  for (const char* name : {"ratio:t=0", "ratio region", "product band"})
    EXPECT_TRUE(agrees(row(scores, "recommended", name, 200).coverage, kOneSigmaLevel)) << name;
}

TEST_F(WholeAnalyses, GiveTheSameBytesInShardsOnResumingAndInAReplay) {
  const std::vector<Score> scores = run_study(kTwoFields);
  succeeds(
      "for i in 0 1; do calibar run study.toml --shard $i/2 --threads 1 --cache series --out s$i; done; "
      "calibar merge s0 s1 --out merged --no-figures; rm $(ls s0/records/* | head -1); "
      "calibar run study.toml --out s0 --no-figures");
  EXPECT_EQ(read("merged/summary.csv"), read("out/summary.csv"));
  EXPECT_EQ(read("s0/summary.csv"), read("out/summary.csv"));
  succeeds("calibar check study.toml --seed 2 --baseline out/summary.csv");
  const std::string hits =
      succeeds(
          "for i in $(seq 0 49); do calibar replay out --estimator stationary-bootstrap --trial $i "
          "--observable 'ratio region'; done | grep -c covers")
          .out;
  EXPECT_DOUBLE_EQ(std::stod(hits) / 50,
                   row(scores, "stationary-bootstrap:resamples=50", "ratio region", 200).coverage.value);
}

// The program takes the first measurement of two standard normals for their means, which makes every answer
// exact.
TEST_F(WholeAnalyses, AProgramIsScoredWithItsRegionItsBandAndItsTest) {
  write("first.awk", R"(BEGIN {FS = "x.[01].\":."} {a = $2 + 0; b = $3 + 0
    printf "{\"estimate\": [%s, %s], \"std_error\": [1, 2], \"covariance\": [[1, 0], [0, 1]], ", a, b
    printf "\"band\": [[[%s, %s], [%s, null]]], \"p_value\": %s}\n", a - 1, a + 1, b, exp(-(a * a + b * b) / 2); fflush()})");
  write("first.sh", "while read -r line; do echo \"$line\" | awk -f first.awk; done");
  const std::vector<Score> scores = run_study(R"toml(lengths = [2]
runs = 500
generator = [{type = "var1", size = 2, phi = 0}]
[[analysis]]
label = "first"
type = "external"
command = "sh first.sh"
outputs = ["a", "b"]
truth = "mean(x[i])"
region = true
band = true
p_value = true
)toml");
  EXPECT_TRUE(agrees(row(scores, "own", "first:a", 2).coverage, kOneSigmaLevel));
  EXPECT_TRUE(agrees(row(scores, "own", "first:b", 2).coverage, 2 * normal_cdf(2) - 1));
  EXPECT_TRUE(agrees(row(scores, "own", "first band", 2).coverage, kOneSigmaLevel / 2));
  const Score& test = row(scores, "own", "first p_value", 2);
  EXPECT_TRUE(agrees(test.rejection_rate, 1 - kOneSigmaLevel));
  EXPECT_EQ(test.coverage.value, row(scores, "own", "first region", 2).coverage.value);
}

TEST_F(WholeAnalyses, TakeALongTableAndAParameterFromASimulator) {
  write("simulate.awk", R"(BEGIN {srand(seed); print "step t C"
    for (i = 0; i < n; i++) for (t = 1; t <= 2; t++) print i, t, scale * t * rand()})");
  const std::vector<Score> scores = run_study(R"toml(lengths = [100]
runs = 200
estimator = [{type = "naive"}]
analysis = [{label = "C", formula = "mean(C[t]@3) - mean(C[t]@1)", truth = [1, 2]}]
[[generator]]
type = "external"
command = "awk -v seed={seed} -v n={length} -v scale={parameter} -f simulate.awk"
parameter = [1, 3]
ensembles = "parameter"
index = "t"
)toml");
  EXPECT_TRUE(agrees(row(scores, "naive", "C:t=2", 100).estimate, 2));
  EXPECT_TRUE(agrees(row(scores, "naive", "C:t=2", 100).mn_sigma2, (36 + 4) / 12.0));
}

TEST_F(WholeAnalyses, DropABurnInAndStopAtATarget) {
  const std::vector<Score> scores = run_study(R"toml(lengths = [2000]
runs = 100
generator = [{type = "var1", size = 2, start = 300}]
analysis = [{label = "x", formula = "mean(x)", region = true}]
estimator = [{type = "recommended"}, {type = "recommended", label = "cut", skip = 100},
             {type = "recommended", label = "stopped", skip = "auto", target_error = 0.1, first_look = 200}]
)toml");
  EXPECT_TRUE(agrees(row(scores, "recommended", "x:i=1", 2000).bias_left, 300 * 2 / 2000.0));
  EXPECT_TRUE(agrees(row(scores, "cut", "x:i=1", 2000).bias_left, 0));
  EXPECT_DOUBLE_EQ(row(scores, "cut", "x region", 2000).discarded.value, 0.05);
  // An error of 0.1 needs 3 / 0.01 measurements, and the rule adds a margin.
  EXPECT_THAT(row(scores, "stopped", "x region", 2000).length_used.value,
              ::testing::AllOf(::testing::Gt(300), ::testing::Lt(900)));
}

TEST_F(WholeAnalyses, LeaveOutAnOutputThatCannotChange) {
  const std::vector<Score> scores = run_study(R"toml(lengths = [100]
runs = 10
generator = [{type = "ising", size = 4, temperature = 4, wolff_flips = 50}]
analysis = [{label = "a", formula = "mean(G[r]); mean(e) / mean(e); mean(m > 0.9)"}]
estimator = [{type = "naive"}]
)toml");
  Strings labels;
  for (const Score& score : scores) labels.push_back(score.cell.observable);
  EXPECT_THAT(labels, ::testing::ElementsAre("a:part=1,r=1", "a:part=1,r=2", "a:part=3"));
}

TEST_F(WholeAnalyses, MistakesAreNamed) {
  write("two.sh", R"(exec sed -u 's/.*/{"estimate": [1, 2], "std_error": [1, 1]}/')");
  for (const auto& [tables, words] : std::vector<std::pair<std::string, std::string>>{
           {"analysis = [{formula = 'mean(x)'}]", "needs a `label`"},
           {"analysis = [{label = 'a', formula = 'mean(y[t])'}]", "'y' is no vector"},
           {"analysis = [{label = 'a', formula = 'mean(x)', truth = [1, 2]}]",
            "truth has 2 values, and the analysis has 3"},
           {"analysis = [{label = 'a', formula = '1 / mean(x)'}]", "no value at the exact means for i=0"},
           {"analysis = [{label = 'a', formula = 'mean(x)', p_value = true}]", "makes a test"},
           {"analysis = [{label = 'a', type = 'external', command = 'sh two.sh'}]", "the key `outputs`"},
           {"analysis = [{label = 'a', type = 'external', command = 'true'}]", "never answers"},
           {"observables = ['mean(x[t])']", "goes into an [[analysis]]"}}) {
    write("study.toml",
          "lengths = [20]\nruns = 10\ngenerator = [{type = 'var1'}]\nestimator = [{type = 'naive'}]\n" +
              tables);
    EXPECT_THAT(error_of("calibar run study.toml --no-figures --fresh"), HasSubstr(words));
    succeeds("rm -rf out");
  }
}

// Five Gaussian means in two dimensions give the chi-squared region the coverage P(F(2, 3) < 3 x 5.991 / 8).
TEST_F(WholeAnalyses, ReproduceGuptaAndVatssRegions) {
  const std::vector<Score> scores = run_study("extends = 'gupta-vats'\nlengths = [500]\nruns = 10000\n");
  EXPECT_TRUE(agrees(row(scores, "replicated-batch-means", "x region", 500).coverage, 0.924,
                     std::sqrt(0.924 * 0.076 / 1000)));
  EXPECT_TRUE(agrees(row(scores, "independent-runs", "x region", 500).coverage, 0.7467));
}

}  // namespace
}  // namespace calibar::testing
