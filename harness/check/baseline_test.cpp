#include "calibar/harness/catalogue/versions.hpp"
#include "calibar/harness/test_support.hpp"

namespace calibar::testing {
namespace {

const std::string kFirstVersion = "1a1299e3da1704ae";

using Revisions = Program;

TEST_F(Revisions, AreThoseOfCalibarAlone) {
  const std::string now = std::to_string(version_number(EntryKind::estimator, "recommended"));
  EXPECT_TRUE(revised_since("recommended", kFirstVersion, now));
  EXPECT_FALSE(revised_since("recommended", now, now));
  EXPECT_FALSE(revised_since("recommended", "99", now));
  EXPECT_FALSE(revised_since("naive", kFirstVersion, kFirstVersion));
  const std::string wrapped = kFirstVersion + "+practice ";
  EXPECT_TRUE(revised_since("naive", wrapped + "2",
                            wrapped + std::to_string(version_number(EntryKind::estimator, kPracticeName))));
  EXPECT_FALSE(revised_since("external", kFirstVersion + "+a", kFirstVersion + "+b"));
  EXPECT_FALSE(revised_since("my-own", "2", "3"));
}

// Version 1 of `recommended` is today's `whitened-cosine`, whose errors scatter twice as much.
TEST_F(Revisions, AreLeftOutOfABaselineIfItsManifestShowsThem) {
  const auto write_study = [&](const char* file, const std::string& first, const std::string& second) {
    write(file,
          "lengths = [3000]\nruns = 400\ngenerator = [{type = 'ar1', phi = 0.5}]\nestimator = [{type = '" +
              first + "', label = 'recommended'}, {type = '" + second + "', label = 'other'}]");
  };
  write_study("old.toml", "whitened-cosine", "gamma");
  write_study("new.toml", "recommended", "gamma");
  write_study("broken.toml", "recommended", "naive");
  succeeds("calibar run old.toml --out old --no-figures");
  const std::string baseline = " --baseline old/summary.csv";
  EXPECT_EQ(shell("calibar check new.toml" + baseline).status, 1);
  succeeds("sed -i 's/estimator whitened-cosine/estimator recommended/' old/manifest.json");
  const std::string out = succeeds("calibar check new.toml" + baseline).out;
  EXPECT_THAT(out, HasSubstr("from an older version of recommended, so those cells are not compared"));
  EXPECT_THAT(out, HasSubstr("1 cell compared"));
  EXPECT_THAT(out, HasSubstr("0 moved, 0 missing, 0 new"));
  EXPECT_EQ(shell("calibar check broken.toml" + baseline).status, 1);
}

}  // namespace
}  // namespace calibar::testing
