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

struct Study {
  Place place;
  /// What the study's file names and commands are relative to.
  Path folder;
  std::string name;
  std::string description;
  std::uint64_t seed = 0;
  /// Ascending. Empty if every generator has its own.
  std::vector<std::size_t> lengths;
  std::size_t runs = 0;
  std::size_t trials = 0;
  std::vector<double> levels;
  Setting observables;
  std::vector<Spec> generators;
  std::vector<Spec> estimators;
  std::vector<Spec> expectations;
  std::vector<FigureSpec> figures;
  /// The same study as one file, with what it extends merged in and with the seed in force.
  std::string toml;
  std::string json;
};

/// `seed` replaces the file's.
Study read_study(const Path& file, std::optional<std::uint64_t> seed = {});

/// As if the text stood in `file`, which need not exist.
Study parse_study(std::string_view text, const Path& file, std::optional<std::uint64_t> seed = {});

const Option& lengths_option();
/// Ascending. Throws if one is given twice.
std::vector<std::size_t> lengths_of(const Settings& settings);

}  // namespace calibar
