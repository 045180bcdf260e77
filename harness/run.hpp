// Running and checking a study from a program: what `calibar run` and `calibar check` do. Public.
//
// These functions print nothing, handle no signal and share no state, so several threads may call them at
// once. They throw Error for a mistake in their input, and Stopped if the observer cancels.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "calibar/harness/catalogue.hpp"
#include "calibar/harness/observer.hpp"
#include "calibar/harness/results.hpp"

namespace calibar {

/// A study, in a file or as text. docs/studies.md gives its keys.
struct StudyInput {
  /// A study file, or the name of a shipped study. With `text`, the file need not exist: it gives the study
  /// its default name, and the folder that its file names and commands start from.
  std::filesystem::path file = "study.toml";
  /// The study itself, in place of the file's contents.
  std::optional<std::string> text = {};
  /// It replaces the study's own seed.
  std::optional<std::uint64_t> seed = {};
  /// It replaces the study's `runs`, and every number of `trials` changes in proportion.
  std::optional<std::size_t> runs = {};
  /// Specs such as "blocking:rule=lee", in place of the study's estimators. In a shipped study, their
  /// commands start from the current folder.
  std::vector<std::string> estimators = {};
  /// It replaces the study's `precision`.
  std::optional<double> precision = {};
  /// Specs in place of the study's generators, and beside its estimators. Claims and figures that no longer
  /// apply are left out, with a note.
  std::vector<std::string> generators = {}, added_estimators = {};
  /// Each changes one key and keeps the others, as "size=16" or "ising.size=16" does.
  std::vector<std::string> set = {};
};

struct RunOptions {
  /// The folder for the records, the tables and the report. A study that was stopped there continues. If it
  /// is empty, everything stays in memory.
  std::filesystem::path out = {};
  /// With 0, every core is used. The results do not depend on it.
  std::size_t threads = 0;
  /// The folder of the series cache, if there is to be one.
  std::filesystem::path cache = {};
  /// Whether to discard the records in `out`, and compute everything again.
  bool fresh = false;
  /// Whether to draw the figures in `out`, which needs gnuplot.
  bool figures = false;
  /// Whether to reuse the records and cached series of a user's own code without repeating a few of them. It
  /// is for a program that does not repeat itself for a seed, and is known not to have changed.
  bool trust_records = false;
};

/// Does what `calibar run` does, and returns the tables. Throws Error for a study that cannot be run.
StudyResults run_study(const StudyInput& study, const RunOptions& options = {}, const Observer& observer = {},
                       const Catalogue& catalogue = standard_catalogue());

/// The tables of a finished study, from the folder that this release or an earlier one wrote.
StudyResults read_results(const std::filesystem::path& folder);

struct CheckOptions {
  RunOptions run = {};
  /// Earlier scores to compare with, as from `read_summary`.
  std::vector<Score> baseline = {};
  /// The chance that a check fails although nothing is wrong is at most this.
  double false_alarm = 0.01;
};

struct CheckResults {
  /// Its verdicts are judged at this check's rate of false alarms.
  StudyResults results;
  /// It is set if there was a baseline.
  std::optional<BaselineReport> baseline;

  /// Whether every claim is shown to hold or is a known shortfall, no score has moved, and no cell of the
  /// baseline is missing.
  [[nodiscard]] bool passed() const;
  /// Whether the check passed, without excusing a known shortfall.
  [[nodiscard]] bool passed_strictly() const;
};

/// Runs the study until its claims are decided, whatever its `runs`, and judges it by its [[expect]] entries
/// and against the baseline. Throws Error if there is nothing to judge it by.
CheckResults check_study(const StudyInput& study, const CheckOptions& options = {},
                         const Observer& observer = {}, const Catalogue& catalogue = standard_catalogue());

}  // namespace calibar
