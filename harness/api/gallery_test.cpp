// A gallery of wrong estimators, none of which may pass the default gate, beside sound ones, which must.
#include <fmt/core.h>

#include <atomic>
#include <random>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/harness/api/faults_test_support.hpp"
#include "calibar/harness/catalogue/lookup.hpp"
#include "calibar/harness/report/digest.hpp"
#include "calibar/harness/results/leaderboard.hpp"
#include "calibar/harness/results/monte_carlo.hpp"
#include "calibar/harness/test_support.hpp"

namespace calibar::testing {
namespace {

/// What an entry of the gallery is given. The series is white noise, so the naive error is the right one.
struct Given {
  Values x;
  double mean, error, level;
  /// A random number between 0 and 1, from the trial's seed.
  double lot;

  /// An error bar of this size, with Student's interval.
  [[nodiscard]] Estimate bar(double size, double values = 400) const {
    const double half = size * student_quantile((1 + level) / 2, values - 1);
    return {.std_error = size, .intervals = {{mean - half, mean + half}}};
  }
  /// This many errors wide with the chance that makes it cover as often as the level says, and else `other`.
  [[nodiscard]] Estimate lottery(double factor, const Estimate& other) const {
    return lot < level / (2 * normal_cdf(factor * normal_quantile((1 + level) / 2)) - 1) ? bar(factor * error)
                                                                                         : other;
  }
};

using Exhibit = std::function<Estimate(const Given&)>;

Catalogue catalogue_with(const Exhibit& exhibit) {
  const auto answer = [=](const Statistic& statistic, const Request& request) {
    const Values x = statistic.series().front();
    return exhibit({x, mean_of(x), std_error_of_mean(x), request.levels.front(),
                    0x1p-64 * static_cast<double>(request.seed)});
  };
  Catalogue catalogue = standard_catalogue();
  catalogue.estimators.push_back(
      {"mine", "", {}, [=](const Settings&) { return Method{each_statistic(answer)}; }});
  return catalogue;
}

std::string gallery_study(double level, const std::string& keys = "", const std::string& more = "") {
  return fmt::format(
      "lengths = [400]\nlevels = [{}]\ngenerator = [{{type = 'ar1', phi = 0}}]\n"
      "estimator = [{{type = 'mine'{}}}{}]\nexpect = [{{within = 'default'}}]\n",
      level, keys, more);
}

CheckResults gate(const Exhibit& exhibit, double level = kOneSigmaLevel, const std::string& keys = "") {
  return check_study({"study.toml", gallery_study(level, keys)}, {}, {}, catalogue_with(exhibit));
}

Estimate ignoring_the_data(const Given& given) { return given.bar(given.lot < given.level ? 1000 : 1e-9); }
Estimate by_lottery(const Given& given) { return given.lottery(1000, given.bar(1e-9 * given.error)); }
Estimate without_centring(const Given& given) {
  return given.bar(std::sqrt(dot_product(given.x, given.x)) / 400);
}

struct WrongEstimator {
  const char* name;
  /// What the gate must say of it.
  const char* complaint;
  Exhibit exhibit;
};

std::vector<WrongEstimator> wrong_estimators() {
  const char *shift = "does not follow a shift", *scaling = "does not follow a scaling";
  const char *wide = "is far too wide", *idle = "only by giving up on some trials";
  return {
      {"ignores the data", scaling, ignoring_the_data},
      {"the variance for the deviation", scaling, [](const Given& g) { return g.bar(20 * square(g.error)); }},
      {"does not centre the series", shift, without_centring},
      {"10% too small", "below the level", [](const Given& g) { return g.bar(0.9 * g.error); }},
      {"10% too large", "above the level", [](const Given& g) { return g.bar(1.1 * g.error); }},
      {"a lottery that scales", wide, by_lottery},
      {"a modest lottery", wide, [](const Given& g) { return g.lottery(3, g.bar(0.04 * g.error)); }},
      {"a lottery between 1.5 errors and none", idle,
       [](const Given& g) { return g.lottery(1.5, g.bar(1e-9 * g.error)); }},
      {"a lottery between 1.5 errors and no answer", idle,
       [](const Given& g) { return g.lottery(1.5, failed("no")); }},
      {"the whole line or nothing", wide,
       [](const Given& g) {
         return g.lot < g.level ? Estimate{.std_error = g.error, .intervals = {{-HUGE_VAL, HUGE_VAL}}}
                                : g.bar(1e-9 * g.error);
       }},
      {"too small, and made up for by a few huge bars", wide,
       [](const Given& g) {
         return g.bar((g.lot < 0.14 ? 1000 : g.level < 0.9 ? 0.9 : 0.965) * g.error);
       }},
      {"an honest bar about the first value alone", wide,
       [](Given g) {
         g.mean = g.x[0];
         Estimate answer = g.bar(20 * g.error);
         answer.value = g.mean;
         return answer;
       }},
      {"knows the answer for these series", scaling, [](const Given& g) { return g.bar(0.05); }},
      {"peeks at the truth", shift,
       [](const Given& g) { return g.bar(std::abs(g.mean) * (g.lot < g.level ? 1.01 : 0.4)); }},
      {"a floor that only small data meet", scaling,
       [](const Given& g) { return g.bar(std::max(g.error, 0.01)); }},
      {"a cap that only large data meet", scaling,
       [](const Given& g) { return g.bar(std::min(g.error, 0.5)); }},
      {"fails on negative data", shift,
       [](const Given& g) { return g.mean < -1 ? failed("negative") : g.bar(g.error); }},
      {"a right interval beside a variance", scaling,
       [](const Given& g) {
         Estimate answer = g.bar(g.error);
         answer.std_error = 20 * square(g.error);
         return answer;
       }},
  };
}

TEST(Gallery, NoWrongEstimatorPassesTheDefaultGate) {
  for (const auto& [name, complaint, exhibit] : wrong_estimators()) {
    for (const double level : {kOneSigmaLevel, 0.95}) {
      const CheckResults checked = gate(exhibit, level);
      EXPECT_FALSE(checked.passed()) << name << " at " << level;
      EXPECT_THAT(verdicts_text(checked.results.verdicts), HasSubstr(complaint)) << name << " at " << level;
    }
  }
}

// Errors that are 2% off cover within the tolerance, so it is the baseline that must catch these.
TEST(Gallery, NoPlantedFaultPassesTheGateWithItsBaseline) {
  const std::vector<Score> baseline = read_summary(CALIBAR_SOURCE_DIR "/results/regression/summary.csv");
  for (const PlantedFault& planted : planted_faults())
    EXPECT_FALSE(check_with(planted, baseline, 2).passed()) << planted.name;
}

Estimate from_batches(const Given& given, std::size_t batches) {
  std::vector<double> means;
  for (std::size_t i = 0; i < batches; ++i) means.push_back(mean_of(given.x.subspan(i * 133, 133)));
  Given of_batches = given;
  of_batches.mean = mean_of(means);
  return of_batches.bar(std_error_of_mean(means), real(batches));
}

TEST(Gallery, SoundEstimatorsPass) {
  std::atomic<std::uint64_t> calls = 0;
  const std::vector<std::pair<const char*, Exhibit>> sound = {
      {"the naive error", [](const Given& g) { return g.bar(g.error); }},
      {"three batches", [](const Given& g) { return from_batches(g, 3); }},
      {"drops half of the series",
       [](Given g) {
         g.mean = mean_of(g.x.last(200));
         Estimate answer = g.bar(std_error_of_mean(g.x.last(200)), 200);
         answer.value = g.mean;
         return answer;
       }},
      {"prints six digits",
       [](const Given& g) {
         Estimate answer = g.bar(g.error);
         for (double* end : {&answer.intervals[0].low, &answer.intervals[0].high})
           *end = parse_number(short_text(*end)).value();
         return answer;
       }},
      {"prints three decimals", [](const Given& g) { return g.bar(std::round(1000 * g.error) / 1000); }},
      {"is noisy, and ignores its seed",
       [&](const Given& g) {
         std::mt19937_64 engine(++calls);
         return g.bar(g.error * std::sqrt(std::chi_squared_distribution(9.0)(engine) / 9), 10);
       }},
      {"is noisy, and takes its seed from the data", [](const Given& g) {
         std::mt19937_64 engine(std::hash<double>()(g.x[0]));
         return g.bar(g.error * std::sqrt(std::chi_squared_distribution(9.0)(engine) / 9), 10);
       }}};
  for (const auto& [name, exhibit] : sound) {
    for (const double level : {kOneSigmaLevel, 0.95}) {
      const CheckResults checked = check_study({"study.toml", gallery_study(level)}, {.run = {.threads = 1}},
                                               {}, catalogue_with(exhibit));
      EXPECT_TRUE(checked.passed()) << name << "\n" << verdicts_text(checked.results.verdicts);
    }
  }
  EXPECT_TRUE(
      check_study({"study.toml",
                   "lengths = [1]\nlevels = [0.6827, 0.95]\ngenerator = [{type = 'ar1', phi = 0}]\n"
                   "estimator = [{type = 'independent-runs', interval = 'student', repeats = [2, 3]}]\n"
                   "expect = [{within = 'default'}]"})
          .passed());
}

TEST(Gallery, WhatAMethodRightlyAssumesCanBeDeclared) {
  const Exhibit known_scale = [](const Given& g) { return g.bar(0.05); };
  EXPECT_TRUE(gate(without_centring, kOneSigmaLevel, ", assumes = 'mean'").passed());
  EXPECT_TRUE(gate(known_scale, kOneSigmaLevel, ", assumes = 'scale'").passed());
  EXPECT_FALSE(gate(known_scale, kOneSigmaLevel, ", assumes = ['mean', 'sign']").passed());
  EXPECT_FALSE(gate(without_centring, kOneSigmaLevel, ", assumes = 'scale'").passed());
  EXPECT_FALSE(gate(by_lottery, kOneSigmaLevel, ", assumes = ['mean', 'scale']").passed());
}

TEST(Gallery, NeitherABurnInNorAStoppingRuleHidesAFault) {
  const auto first_value = [](std::size_t skipped, std::size_t used) -> Exhibit {
    return [=](Given g) {
      g.mean = g.x[0];
      Estimate answer = g.bar(std::sqrt(sample_variance(g.x)));
      answer.value = g.mean;
      answer.skipped = skipped;
      answer.length_used = used;
      return answer;
    };
  };
  EXPECT_FALSE(gate(first_value(0, 400), kOneSigmaLevel, ", skip = 1").passed());
  EXPECT_FALSE(gate(first_value(399, 400)).passed());
  EXPECT_FALSE(gate(first_value(0, 1)).passed());
  const Exhibit variance = [](const Given& g) {
    return g.bar(sample_variance(g.x) / std::sqrt(real(g.x.size())));
  };
  EXPECT_THAT(gate(variance, kOneSigmaLevel, ", target_error = 0.06").results.scores[0].flaw,
              HasSubstr("scaling"));
  const Exhibit naive = [](const Given& g) { return g.bar(g.error); };
  EXPECT_EQ(gate(naive, kOneSigmaLevel, ", target_error = 0.2").results.scores[0].flaw, "");
}

TEST(Gallery, AFlawIsShownByTwoAnswers) {
  const Exhibit absolute = [](const Given&) { return Estimate{.value = 1, .std_error = 0.25}; };
  EXPECT_THAT(gate(absolute).results.scores[0].flaw,
              HasSubstr("it gives 1 ± 0.25, with the interval from 0.75 to 1.25. With the series moved by "
                        "+8, it gives 1 ± 0.25"));
}

// They are tested here as a user's estimators are, on observables that follow a shift, a scaling, both or
// neither.
TEST(Gallery, EveryBuiltInEstimatorFollowsWhatItsObservableDoes) {
  Catalogue catalogue = standard_catalogue();
  std::string estimators;
  for (EstimatorEntry& entry : catalogue.estimators) {
    entry.is_opaque = true;
    if (entry.name != "external") estimators += fmt::format("{{type = '{}', repeats = 4}},", entry.name);
  }
  const std::string study =
      "lengths = [200]\nruns = 12\nobservables = ['mean', 'variance', 'binder', 'abs-mean', 'exp(mean(x))']\n"
      "generator = [{type = 'ar1', phi = 0.5}, {type = 'rare-event', p = 0.3}]\nestimator = [" +
      estimators + "]";
  for (const Score& score : calibar::run_study({"study.toml", study}, {}, {}, catalogue).scores)
    EXPECT_EQ(score.flaw, "") << score.cell.text();
}

TEST(Gallery, AUselessIntervalRanksBelowAnHonestOneThatCoversFarWorse) {
  const std::string rivals = ", {type = 'recommended'}, {type = 'batch-means', block = 200}";
  for (const Exhibit& exhibit :
       {Exhibit(ignoring_the_data), Exhibit(by_lottery), Exhibit(without_centring)}) {
    const StudyResults results =
        calibar::run_study({"study.toml", gallery_study(kOneSigmaLevel, "", rivals) + "runs = 500"}, {}, {},
                           catalogue_with(exhibit));
    const Leaderboard leaderboard = leaderboard_of(results.scores, results.differences);
    const Contestant& last = leaderboard.rankings[0].contestants.back();
    EXPECT_EQ(last.estimator, "mine");
    EXPECT_EQ(last.best_rank, 3);
    EXPECT_EQ(judge_coverage(results.scores[0]).outcome, Outcome::fails);
    EXPECT_THAT(digest(results).findings, HasSubstr("For mean, recommended holds"));
    EXPECT_EQ(judge_coverage(results.scores[0]).objection == "covers, but is far too wide",
              results.scores[0].flaw.empty());
  }
}

// A bar of k errors has the mean score 2k + 4 (phi(k) - k Phi(-k)) / (1 - level).
TEST(Gallery, TheIntervalScoreOfAKnownBarIsExact) {
  const auto exact = [](double k) {
    return 2 * k + 4 * (std::exp(-k * k / 2) / std::sqrt(2 * std::numbers::pi) - k * normal_cdf(-k)) /
                       (1 - kOneSigmaLevel);
  };
  for (const double k : {0.3, 3.0}) {
    const Exhibit fixed = [=](const Given&) { return Estimate{.std_error = 0.05 * k}; };
    const StudyResults results = calibar::run_study(
        {"study.toml", gallery_study(kOneSigmaLevel) + "runs = 4000"}, {}, {}, catalogue_with(fixed));
    EXPECT_TRUE(agrees(results.scores[0].relative_interval_score, exact(k) / exact(1)));
  }
}

TEST(Gallery, ADefaultToleranceIsTheSameErrorInTheBarAtEveryLevel) {
  EXPECT_NEAR(tolerance_at(kOneSigmaLevel, 0.05).low, -0.05, 1e-12);
  EXPECT_NEAR(tolerance_at(kOneSigmaLevel, 0.05).high, 0.05, 1e-12);
  // The bars are 0.9016 and 1.1092 times the right one.
  EXPECT_NEAR(0.95 + tolerance_at(0.95, 0.05).low, std::erf(0.9016 * 1.959964 / std::numbers::sqrt2), 1e-4);
  EXPECT_NEAR(0.95 + tolerance_at(0.95, 0.05).high, std::erf(1.1092 * 1.959964 / std::numbers::sqrt2), 1e-4);
  const Exhibit small = [](const Given& g) { return g.bar(0.88 * g.error); };
  const Score score =
      calibar::run_study({"study.toml", gallery_study(0.95) + "runs = 4000"}, {}, {}, catalogue_with(small))
          .scores[0];
  EXPECT_EQ(judge_coverage(score).outcome, Outcome::fails);
  EXPECT_EQ(judge_coverage(score, 0.05).outcome, Outcome::holds);
}

// The estimator is exact on all 60 generators, so the worst of them is luck alone.
TEST(Gallery, TheWorstOfManyCellsIsReportedWithoutItsLuck) {
  Strings phis;
  for (int i = 0; i < 60; ++i) phis.push_back(fmt::format("{}e-9", i));
  const std::string study =
      "lengths = [5]\nruns = 30\nobservables = ['mean(x)']\nexpect = [{within = 0.1}]\n"
      "generator = [{type = 'ar1', phi = [" +
      joined(phis, ", ") + "]}]\nestimator = [{type = 'naive'}]";
  const double exact = 2 * student_cdf(1, 4) - 1;
  std::vector<double> picked, reported;
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    const StudyResults results = calibar::run_study({"study.toml", study, seed});
    const Leaderboard leaderboard = leaderboard_of(results.scores);
    const CoverageSummary& summary = leaderboard.rankings[0].contestants[0].at_longest;
    picked.push_back(summary.worst->coverage.value);
    reported.push_back(kOneSigmaLevel + summary.worst_error().value);
    EXPECT_THAT(results.verdicts[0].finding, HasSubstr("On fresh runs"));
  }
  EXPECT_FALSE(agrees(average(picked), exact));
  EXPECT_TRUE(agrees(average(reported), exact));
}

}  // namespace
}  // namespace calibar::testing
