// calibar merge: the records of several folders, gathered in one and scored.
#include <fmt/core.h>

#include <algorithm>
#include <unordered_map>
#include <unordered_set>

#include "calibar/harness/cli/steps.hpp"
#include "calibar/harness/plot/gnuplot.hpp"
#include "calibar/harness/system/console.hpp"
#include "calibar/harness/system/machine.hpp"

namespace calibar {
namespace {

/// What sets a folder's study apart from the first's; empty if nothing.
std::string difference(const Manifest& first, const Manifest& other) {
  if (other.name != first.name) return "its study is " + in_quotes(other.name);
  if (other.seed != first.seed) return fmt::format("its seed is {}", other.seed);
  if (other.scope != first.scope) return "its grid is different";
  return other.versions != first.versions
             ? "it was made by another version of calibar or of the study's files"
             : "";
}

class Gathering {
 public:
  Gathering(const Plan& plan, Store& store) : store_(store) {
    for (const Job& job : jobs_of(plan, {})) {
      for (const Task& task : tasks_of(plan, job)) wanted_.insert(key_of(plan, job, task));
    }
  }

  void take(const Record& record, const Path& file, std::string_view bytes) {
    files_.push_back(file);
    bool belongs = false;
    bool is_new = false;
    std::string twin;
    for (const Record::Piece& piece : record.pieces) {
      if (!wanted_.contains(piece.key)) continue;
      belongs = true;
      is_new = is_new || !store_.has(piece.key);
      const auto [seen, first_time] = seen_.try_emplace(piece.key, files_.size() - 1);
      if (!first_time) twin = files_.at(seen->second);
      if (store_.has(piece.key) && store_.piece(piece.key) != piece.bytes) {
        throw Error({file},
                    fmt::format("duplicate job: {} is also in {}, with other numbers; remove one of the two",
                                printable(record.job), twin.empty() ? "the folder of --out" : twin));
      }
    }
    if (!belongs)
      note(fmt::format("{}: foreign job: {} is not of this study, and is left out", file.string(),
                       record.job));
    if (!twin.empty())
      note(fmt::format("{}: duplicate job: {} is also in {}, and counts once", file.string(), record.job,
                       twin));
    if (is_new) store_.add(bytes);
  }

 private:
  Store& store_;
  std::unordered_set<std::uint64_t> wanted_;
  /// For each key, the first of `files_` that held it.
  std::unordered_map<std::uint64_t, std::size_t> seen_;
  Strings files_;
};

void refuse_foreign_folders(const Strings& folders) {
  const Manifest first = read_manifest(folders.front());
  for (const std::string& folder : folders) {
    const std::string why = difference(first, read_manifest(folder));
    if (why.empty()) continue;
    for_each_record(folder, [](const Record& record, const Path& file, std::string_view) {
      note(fmt::format("{}: foreign job: {}", file.string(), record.job));
    });
    throw Error({folder}, fmt::format("this folder is foreign to {}: {}", folders.front(), why));
  }
}

}  // namespace

int merge_command(const MergeArguments& arguments, const Catalogue& catalogue) {
  refuse_foreign_folders(arguments.folders);
  if (!arguments.no_figures) require_gnuplot();
  const Plan plan = stored_plan(arguments.folders.front(), catalogue);
  std::map<std::string, double> timings;
  for (const std::string& source : arguments.folders) {
    for (const auto& [what, seconds] : read_manifest(source).timings) timings[what] += seconds;
  }
  ResultFolder folder(arguments.out, plan);
  Store store(arguments.out, Store::Mode::resume);
  Gathering gathering(plan, store);
  for (const std::string& source : arguments.folders) {
    for_each_record(source, [&](const Record& record, const Path& file, std::string_view bytes) {
      gathering.take(record, file, bytes);
    });
  }
  const std::vector<Job> missing = unfinished(plan, jobs_of(plan, {}), &store);
  for (const Job& job : missing) note("missing job: " + job_name(plan, job));
  if (!missing.empty()) {
    throw Error(
        fmt::format("{} of {} missing. Merge again with the other shards, or let `calibar run STUDY --out "
                    "{}` compute the rest",
                    missing.size(), counted(job_count(plan), "job"), shell_word(arguments.out)));
  }
  folder.manifest().timings = timings;
  folder.manifest().machine = read_manifest(arguments.folders.front()).machine;
  write_tables(plan, folder, store, usable_cores());
  present(arguments.out, !arguments.no_figures);
  return 0;
}

}  // namespace calibar
