// A study file as it was written. plan.hpp binds its names to the catalogue.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "calibar/harness/settings.hpp"
#include "calibar/harness/system/disk.hpp"

namespace calibar {

inline constexpr std::size_t kStudyFormat = 1;

/// Just under what a TOML integer holds.
inline constexpr double kLargestSeed = 9.2e18;

struct FigureSpec {
  Spec figure;
  std::vector<Spec> panels;
};

/// The keys `lengths`, `lengths_in_tau` and `max_length` of one table. Each list ascends.
struct Lengths {
  std::vector<std::size_t> in_measurements;
  std::vector<double> in_tau;
  std::optional<std::size_t> most;
  Place place;

  [[nodiscard]] bool empty() const { return in_measurements.empty() && in_tau.empty(); }
};

/// What a caller puts in place of the file's own. changes.hpp makes the rest of the study fit.
struct StudyChanges {
  /// Top-level keys. With `runs`, every number of `trials` changes in proportion.
  std::map<std::string, Setting> keys = {};
  std::vector<Spec> generators = {}, estimators = {};
  /// These follow the other estimators.
  std::vector<Spec> added_estimators = {};
};

struct Study {
  Place place;
  /// What the study's file names and commands are relative to.
  Path folder;
  std::string name;
  std::string description;
  std::uint64_t seed = 0;
  /// Empty if every generator has its own.
  Lengths lengths;
  /// Without `runs`, the study goes on until it is decided or has its `precision`, up to `max_runs`.
  std::optional<std::size_t> runs, trials, max_runs;
  std::optional<double> precision;

  std::vector<double> levels;
  Setting observables;
  std::vector<Spec> generators;
  std::vector<Spec> estimators;
  std::vector<Spec> analyses;
  std::vector<Spec> expectations;
  std::vector<FigureSpec> figures;
  /// The whole study as one file, with what it extends merged in and with the caller's changes.
  std::string toml;
  std::string json;
  /// Its Python functions, pickled, if it has any and they can be.
  std::string functions;
};

Study read_study(const Path& file, const StudyChanges& changes = {});

/// As if the text stood in `file`, which need not exist.
Study parse_study(std::string_view text, const Path& file, const StudyChanges& changes = {});

/// Makes its text say what its observables and its tables now are.
void rewrite_text(Study& study);

bool is_top_level_key(const std::string& key);

/// The study's own file, and those that its generators, estimators and analyses name.
std::vector<Path> files_named_in(const Study& study);

/// The options, and those of the lengths.
std::vector<Option> with_lengths(std::vector<Option> options);
/// Throws if one is given twice.
Lengths lengths_of(const Settings& settings);

}  // namespace calibar
