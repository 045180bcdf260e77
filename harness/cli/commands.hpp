// The subcommands, each with its arguments. Each returns the exit status, or throws Error.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "calibar/harness/api/analyze.hpp"
#include "calibar/harness/api/generate.hpp"
#include "calibar/harness/api/replay.hpp"
#include "calibar/harness/base/text.hpp"
#include "calibar/harness/catalogue.hpp"
#include "calibar/harness/challenge.hpp"
#include "calibar/harness/check/expectations.hpp"
#include "calibar/harness/run.hpp"

namespace calibar {

struct StudyArguments {
  std::string study;
  std::optional<std::uint64_t> seed;
  std::string out;
  /// 0 for every core.
  std::size_t threads = 0;
  std::string cache;
  bool fresh = false;
  bool trust_records = false;
  /// Only `run` takes these.
  std::optional<std::size_t> runs;
  std::optional<double> precision;
  Strings estimators, generators, added_estimators, set;

  [[nodiscard]] StudyInput input() const {
    return {study, {}, seed, runs, estimators, precision, generators, added_estimators, set};
  }
  [[nodiscard]] RunOptions options() const { return {out, threads, cache, fresh, false, trust_records}; }
};

struct RunArguments : StudyArguments {
  std::string shard;
  bool dry_run = false;
  bool no_figures = false;
};
int run_command(const RunArguments& arguments, const Catalogue& catalogue);

struct CheckArguments : StudyArguments {
  std::string baseline;
  std::string junit;
  double false_alarm = kDefaultFalseAlarm;
  bool strict = false;
};
int check_command(const CheckArguments& arguments, const Catalogue& catalogue);

struct ChallengeArguments {
  std::string estimator;
  ChallengeOptions options;
};
int challenge_command(const ChallengeArguments& arguments, const Catalogue& catalogue);

/// A table's label or spec, as part of the name of a folder.
std::string folder_name_for(const Spec& table);

int replay_command(const TrialChoice& choice, const Catalogue& catalogue);

struct MergeArguments {
  Strings folders;
  std::string out;
  bool no_figures = false;
  bool trust_records = false;
};
int merge_command(const MergeArguments& arguments, const Catalogue& catalogue);

int report_command(const std::string& folder, const Catalogue& catalogue);

struct TableArguments {
  std::string folder;
  /// The flags that were given, without their dashes.
  Spec keys = {"table"};
};
int table_command(const TableArguments& arguments, const Catalogue& catalogue);
int trials_command(const TableArguments& arguments, const Catalogue& catalogue);

struct AnalyzeArguments {
  DataFiles data;
  /// The library's options that were given, with their texts.
  std::vector<std::pair<const AnalyzeOption*, Strings>> given;
  /// Each is a name, and then its files.
  std::vector<Strings> ensembles;
  std::string format = "table";
  bool list = false;
  bool require_enough = false;
};

int analyze_command(const AnalyzeArguments& arguments, const Catalogue& catalogue);

struct GenerateArguments : SeriesChoice {
  std::string out;
};

int generate_command(const GenerateArguments& arguments, const Catalogue& catalogue);

struct ListArguments {
  std::string name;
  bool markdown = false;
};
int list_command(const ListArguments& arguments, const Catalogue& catalogue);

}  // namespace calibar
