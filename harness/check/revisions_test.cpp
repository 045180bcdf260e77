#include "calibar/harness/check/revisions.hpp"

#include "calibar/harness/catalogue/versions.hpp"
#include "calibar/harness/check/baseline.hpp"
#include "calibar/harness/results/monte_carlo.hpp"
#include "calibar/harness/test_support.hpp"

namespace calibar::testing {
namespace {

const std::string kFirstVersion = "1a1299e3da1704ae";

struct Revisions : Program {
  /// Whether a check of `recommended` passes, whose baseline is from version 1. Each pair is before and
  /// after.
  static bool passes(std::pair<double, double> coverage, std::pair<double, double> scatter = {0.2, 0.2}) {
    const auto score = [](double share, double error_scatter) {
      Score one{.cell = {.estimator = "mine", .level = 0.68}, .trials = 10000};
      one.coverage = proportion(10000 * share, 10000);
      one.error_scatter = {error_scatter, 0.002};
      one.width = {share, 0.001};
      return one;
    };
    Plan plan;
    plan.estimators.push_back(
        {{{}, "recommended", std::to_string(version_number(EntryKind::estimator, "recommended"))}, "mine"});
    const Versions before = {{"estimator recommended", kFirstVersion}};
    BaselineReport report =
        compare({score(coverage.first, scatter.first)}, {score(coverage.second, scatter.second)}, 0.01);
    EXPECT_FALSE(report.passed());
    allow_for_revisions(report, plan, &before);
    return report.passed();
  }
};

TEST_F(Revisions, FailOnlyWhatGotWorse) {
  EXPECT_TRUE(passes({0.55, 0.67}));
  EXPECT_TRUE(passes({0.80, 0.70}));
  EXPECT_TRUE(passes({0.64, 0.72}));
  EXPECT_FALSE(passes({0.64, 0.80}));
  EXPECT_FALSE(passes({0.68, 0.60}));
  EXPECT_FALSE(passes({0.68, 0.76}));
  EXPECT_TRUE(passes({0.68, 0.68}, {0.2, 0.1}));
  EXPECT_TRUE(passes({0.68, 0.68}, {0.2, 0.25}));
  EXPECT_FALSE(passes({0.68, 0.68}, {0.2, 0.4}));
}

TEST_F(Revisions, AreThoseOfCalibarAlone) {
  const std::string now = std::to_string(version_number(EntryKind::estimator, "recommended"));
  EXPECT_TRUE(revised_since("recommended", kFirstVersion, now));
  EXPECT_FALSE(revised_since("recommended", now, now));
  EXPECT_FALSE(revised_since("recommended", "99", now));
  EXPECT_FALSE(revised_since("naive", std::nullopt, kFirstVersion));
  EXPECT_FALSE(revised_since("external", kFirstVersion + "+a", kFirstVersion + "+b"));
  EXPECT_FALSE(revised_since("my-own", "2", "3"));
}

// Version 1 of `recommended` is today's `whitened-cosine`, whose errors scatter twice as much.
TEST_F(Revisions, DoNotTurnAGateRedIfTheManifestShowsThem) {
  const std::string study = "lengths = [3000]\nruns = 400\ngenerator = [{type = 'ar1', phi = 0.5}]\n";
  write("old.toml", study + "estimator = [{type = 'whitened-cosine', label = 'recommended'}]");
  write("new.toml", study + "estimator = [{type = 'recommended'}]");
  succeeds("calibar run old.toml --out old --no-figures && cp old/summary.csv alone.csv");
  const std::string check = "calibar check new.toml --baseline ";
  EXPECT_EQ(shell(check + "old/summary.csv").status, 1);
  succeeds("sed -i 's/estimator whitened-cosine/estimator recommended/' old/manifest.json");
  EXPECT_THAT(succeeds(check + "old/summary.csv").out, HasSubstr("from an older version of recommended"));
  const Finished alone = shell(check + "alone.csv");
  EXPECT_EQ(alone.status, 1);
  EXPECT_THAT(alone.out, HasSubstr("put its manifest.json beside it"));
}

}  // namespace
}  // namespace calibar::testing
