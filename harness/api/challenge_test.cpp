// A challenge must find a known worst case, simplify it, and report only what a study repeats.
#include "calibar/harness/challenge.hpp"

#include <atomic>
#include <cmath>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/generators/samplers.hpp"
#include "calibar/harness/catalogue/common_keys.hpp"
#include "calibar/harness/catalogue/recipes.hpp"
#include "calibar/harness/challenge/family.hpp"
#include "calibar/harness/specs/spec.hpp"
#include "calibar/harness/test_support.hpp"

namespace calibar::testing {
namespace {

using ChallengeCommand = Program;

TEST(Challenge, TheSpecOfARecipeGivesItsSeries) {
  for (std::uint64_t index = 0; index < 200; ++index) {
    const std::string spec = spec_text(spec_of(recipe_of(index)));
    const GeneratorPtr parsed = bind_generator(parse_spec(spec), standard_catalogue(), {}).source;
    EXPECT_EQ(parsed->generate({.length = 20})(0), random_process(index)->generate({.length = 20})(0))
        << spec;
  }
}

TEST(Challenge, EveryStepStaysInTheFamily) {
  const Family family({"positive"}, {"skewed", "fluctuating"}, 20);
  ResamplingEngine engine(1);
  Recipe recipe = family.drawn(engine);
  for (int step = 0; step < 300; ++step) {
    std::vector<Recipe> all = family.simpler_than(recipe = family.varied(recipe, engine));
    all.push_back(recipe);
    for (const Recipe& one : all) {
      const std::string spec = spec_text(spec_of(one));
      ASSERT_TRUE(one.tau() <= 20 && !one.parts.empty() && one.parts.size() <= 3) << spec;
      ASSERT_TRUE(one.strength >= 0.25 && one.strength <= 1) << spec;
      ASSERT_GE(std::ranges::min(autocovariance_of(one, 5)), 0) << spec;
      for (const Recipe::Part& part : std::span(one.parts).subspan(1))
        ASSERT_TRUE(part.time <= one.parts[0].time / 2 && part.variance >= 0.03) << spec;
    }
  }
}

// Among sums of decays, the naive error is worst on the slowest one alone, and best on white noise.
TEST(Challenge, FindsAndSimplifiesAKnownWorstCase) {
  std::atomic<std::size_t> calls = 0;
  Catalogue catalogue = standard_catalogue();
  const auto naive = [&](const Statistic& statistic, const Request&) {
    ++calls;
    return Estimate{.std_error = std_error_of_mean(statistic.series().front())};
  };
  catalogue.estimators.push_back(
      {"mine", "", {}, [&](const Settings&) { return Method{each_statistic(naive)}; }});
  const ChallengeResults found = challenge(
      "mine", {.lengths_in_tau = {100}, .shapes = {"decay", "white"}, .views = {"direct"}, .max_time = 3}, {},
      catalogue);
  EXPECT_EQ(found.lowest.generator, "random-process:parts=decay(t=3)");
  EXPECT_EQ(found.lowest.n, 300);
  EXPECT_EQ(found.lowest.shown, Verdict::Outcome::fails);
  // The sample variance falls short by the variance of the mean, and scatters, which takes off up to 0.003.
  EXPECT_TRUE(agrees({found.lowest.coverage, found.lowest.coverage_se},
                     2 * normal_cdf(std::sqrt(std::tanh(1 / 6.0))) - 1, 0.001));
  EXPECT_EQ(found.highest.generator, "random-process:parts=white()");
  EXPECT_EQ(found.highest.shown, Verdict::Outcome::holds);
  EXPECT_THAT(found.text, HasSubstr("No series was found on which mine covers too often"));
  EXPECT_EQ(found.by_length.at(0).calls, calls);
  EXPECT_LE(calls, 20'000);
}

TEST(Challenge, AnEstimatorOfSeveralRunsKeepsToTheBudgetToo) {
  const ChallengeResults found = challenge("independent-runs:repeats=3",
                                           {.lengths_in_tau = {5}, .shapes = {"white"}, .views = {"square"}});
  EXPECT_LE(found.by_length.at(0).calls, 20'000);
}

TEST_F(ChallengeCommand, PrintsWhatAGateRepeatsWhateverTheThreads) {
  const std::string command = "calibar challenge gamma --lengths-in-tau 30 --max-time 5 ";
  const std::string text = succeeds(command + "--threads 1").out;
  succeeds(command + "--threads 3 --no-figures --out other");
  EXPECT_EQ(read("other/challenge.csv"), read("out/challenge-gamma/challenge.csv"));
  EXPECT_THAT(read("out/challenge-gamma/challenge.html"), HasSubstr("coverage against length"));
  const std::size_t start = text.find("generator = [");
  write("gate.toml", text.substr(start, text.find("Page:") - start) + "estimator = [{type = 'gamma'}]");
  EXPECT_EQ(shell("calibar check gate.toml").status, 1);
}

TEST_F(ChallengeCommand, AProcessThatIsBothExtremesStandsOnceInTheGate) {
  const std::string text =
      succeeds("calibar challenge naive --lengths-in-tau 200 --shapes white --views direct --no-figures").out;
  const std::size_t start = text.find("generator = [");
  write("gate.toml", text.substr(start, text.find("Page:") - start) + "estimator = [{type = 'naive'}]");
  succeeds("calibar check gate.toml");
}

TEST_F(ChallengeCommand, RefusesBadInputAtOnce) {
  write("challenge.csv", "my own numbers");
  for (const auto& [arguments, message] : std::vector<std::pair<std::string, std::string>>{
           {"challenge gama", "gamma"},
           {"challenge gamma --shapes decays", "unknown shape"},
           {"challenge gamma --lengths-in-tau 0.5", "lengths from 2"},
           {"challenge 'blocking:rule=[lee,jonsson]'", "one estimator"},
           {"challenge gamma --out .", "not overwritten"},
           {"generate random-process --length 5 --out x.csv", "index or the key parts"},
           {"generate 'random-process:parts=decay(3)' --length 5 --out x.csv", "name each of their numbers"},
           {"generate 'random-process:parts=dip(t=3)' --length 5 --out x.csv", "depth"},
           {"generate 'random-process:parts=white(),view=skewed' --length 5 --out x.csv",
            "strength is needed"}})
    EXPECT_THAT(error_of("calibar " + arguments), HasSubstr(message)) << arguments;
}

}  // namespace
}  // namespace calibar::testing
