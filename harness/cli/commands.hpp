// The subcommands, each with its arguments. Each returns the exit status, or throws Error.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "calibar/harness/analyze/analysis.hpp"
#include "calibar/harness/base/text.hpp"
#include "calibar/harness/catalogue.hpp"
#include "calibar/harness/check/expectations.hpp"

namespace calibar {

struct StudyArguments {
  std::string study;
  std::optional<std::uint64_t> seed;
  std::string out;
  /// 0 for every core.
  std::size_t threads = 0;
  std::string cache;
};

struct RunArguments : StudyArguments {
  std::string shard;
  bool dry_run = false;
  bool fresh = false;
  bool no_figures = false;
};
int run_command(const RunArguments& arguments, const Catalogue& catalogue);

struct CheckArguments : StudyArguments {
  std::string baseline;
  std::string junit;
  double false_alarm = kDefaultFalseAlarm;
};
int check_command(const CheckArguments& arguments, const Catalogue& catalogue);

/// A choice that is left out is the only one there is; for n, the longest.
struct ReplayArguments {
  /// A result folder, or a study.
  std::string source;
  std::optional<std::uint64_t> seed;
  std::string generator, estimator, observable;
  std::optional<std::size_t> n, repeats;
  std::size_t trial = 0;
  std::string series;
};
int replay_command(const ReplayArguments& arguments, const Catalogue& catalogue);

struct MergeArguments {
  Strings folders;
  std::string out;
  bool no_figures = false;
};
int merge_command(const MergeArguments& arguments, const Catalogue& catalogue);

int report_command(const std::string& folder, const Catalogue& catalogue);

int analyze_command(const AnalyzeArguments& arguments, const Catalogue& catalogue);

struct GenerateArguments {
  std::string spec;
  std::size_t length = 0;
  std::size_t runs = 1;
  std::uint64_t seed = 1;
  std::string channel;
  std::string out;
};
int generate_command(const GenerateArguments& arguments, const Catalogue& catalogue);

struct ListArguments {
  std::string name;
  bool markdown = false;
};
int list_command(const ListArguments& arguments, const Catalogue& catalogue);

}  // namespace calibar
