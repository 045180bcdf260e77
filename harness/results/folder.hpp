// A result folder: whose it is, and its manifest.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>

#include "calibar/harness/base/monitor.hpp"
#include "calibar/harness/study/plan.hpp"

namespace calibar {

/// The format version of the manifest and of the tables beside it.
inline constexpr int kResultFormat = 1;

/// It holds `Study::functions`.
inline constexpr const char* kFunctionsFile = "functions.pickle";

/// What a study scores. It may grow in a folder, but not shrink.
struct Scope {
  /// As the study states them; 0 if it has no `runs`.
  std::size_t runs = 0;
  std::size_t trials = 0;
  /// Sorted descriptions, such as "level 0.95".
  Strings contents = {};
  /// The number of trials of each estimator, as each may have a number of its own.
  std::map<std::string, std::size_t> estimator_trials = {};

  bool operator==(const Scope&) const = default;
};

/// Where the last jobs were done.
struct Machine {
  std::string processor = {};
  std::size_t cores = 0;
  std::size_t threads = 0;
  std::size_t ranks = 0;
  double peak_memory_bytes = 0;
};

struct Manifest {
  std::string name;
  std::uint64_t seed = 0;
  /// Whether the tables in the folder are those of this study.
  bool complete = false;
  Scope scope = {};
  /// The scope of the tables in the folder, if it has any. A study that failed to grow can go back to this.
  std::optional<Scope> scored = {};
  Versions versions = {};
  /// What the study's file names are relative to.
  Path study_folder = {};
  /// Seconds, summed over every sitting.
  std::map<std::string, double> timings = {};
  Machine machine = {};
  /// The version and commit of the calibar that last wrote it.
  std::string program = {};
};

/// Whether the folder has a manifest.
bool holds_result(const Path& folder);
/// Throws if there is none, or if it is of a newer format.
Manifest read_manifest(const Path& folder);

/// The versions in the manifest of the folder that holds this file; null if there is none that can be read.
std::shared_ptr<const Versions> versions_beside(const Path& file);

/// The study of a result, to read its tables by.
Study stored_study(const Path& folder);
/// The plan of a result, with the versions that it ran with, to read its records by.
Plan stored_plan(const Path& folder, const Catalogue& catalogue);

bool has_python_functions(const Manifest& manifest);

Manifest manifest_of(const Plan& plan);

/// Holds a folder for one study, against other studies and other processes.
class ResultFolder {
 public:
  /// Throws, before it writes anything of note, if the folder is in use or holds another study's results.
  ResultFolder(Path path, const Plan& plan, Monitor& monitor);

  [[nodiscard]] const Path& path() const { return path_; }
  /// Change it, then `save`.
  Manifest& manifest() { return manifest_; }
  void save() const;
  /// Saves the versions that the plan has now. If they are new, the tables are no longer those of the study.
  void note_versions();

 private:
  Path path_;
  const Plan& plan_;
  FolderLock lock_;
  Manifest manifest_;
};

}  // namespace calibar
