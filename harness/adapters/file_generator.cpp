#include "calibar/harness/adapters/file_generator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/harness/adapters/user_runs.hpp"
#include "calibar/harness/base/hash.hpp"
#include "calibar/harness/specs/options.hpp"
#include "calibar/harness/system/disk.hpp"

namespace calibar {
namespace {

bool is_pattern(const Settings& settings) {
  return settings.text("path").find_first_of("*?[") != std::string::npos &&
         !exists(settings.folder() / settings.text("path"));
}

/// In the order of their names, with run2 before run10.
Strings files_of(const Settings& settings) {
  const std::string file = settings.folder() / settings.text("path");
  if (!is_pattern(settings)) {
    if (!exists(Path(file))) throw Error(settings.place("path"), "there is no file " + in_quotes(file));
    return {file};
  }
  Strings files = files_matching(settings.folder(), settings.text("path"));
  if (files.empty()) throw Error(settings.place("path"), "no file matches " + in_quotes(file));
  std::ranges::sort(files, [](const std::string& a, const std::string& b) {
    return ::strverscmp(a.c_str(), b.c_str()) < 0;
  });
  return files;
}

/// Runs of one quantity may sit in different modes, but their spreads do not differ twentyfold, nor do their
/// ranges lie wholly apart.
bool differ_in_scale(Values some, Values others) {
  constexpr std::size_t kFewestValues = 30;
  if (std::min(some.size(), others.size()) < kFewestValues) return false;
  const auto [less, more] = std::minmax({sample_variance(some), sample_variance(others)});
  return (less > 0 && more > 400 * less) || std::abs(mean_of(some) - mean_of(others)) > 10 * std::sqrt(more);
}

void warn_of_different_quantities(const NamedRun& columns, Strings& notes) {
  for (std::size_t i = 1; i < columns.run.size(); ++i) {
    if (!plainly_different(columns.run[0], columns.run[i]) &&
        !differ_in_scale(columns.run[0], columns.run[i]))
      continue;
    notes.push_back(
        fmt::format("Warning: columns {} and {} are plainly different quantities, but every column is taken "
                    "as a run of one and the same, so the scores will mean nothing. With a pattern for "
                    "`path`, each file is a run and its columns are channels.",
                    in_quotes(columns.channels[0]), in_quotes(columns.channels[i])));
    return;
  }
}

void warn_of_copies(const NamedRun& columns, Strings& notes) {
  CopyWatch copies;
  for (std::size_t i = 0; i < columns.run.size(); ++i) {
    if (const auto twin = copies.twin_of({&columns.run[i], 1}, i)) {
      notes.push_back(fmt::format(
          "Warning: column {} is a copy of column {}, and no independent run, so the scores will be wrong.",
          in_quotes(columns.channels[i]), in_quotes(columns.channels[*twin])));
      return;
    }
  }
}

GeneratorPtr read_runs(const Settings& settings) {
  const auto stored = std::make_shared<StoredRuns>();
  ReadOptions options = reading_of(settings);
  options.time_axis = settings.integer("time_axis");
  const Strings files = files_of(settings);
  CopyWatch copies;
  for (const std::string& file : files) {
    Contents contents = chosen_tables(read_contents(file, options), options);
    NamedRun columns = quantities_of(contents);
    if (is_pattern(settings)) {
      if (stored->runs.empty()) stored->names = columns.channels;
      if (columns.channels != stored->names)
        throw Error({file}, fmt::format("its quantities are {}, unlike those of {}",
                                        printable(joined(columns.channels, ", ")), files[0]));
      if (const auto twin = copies.twin_of(columns.run, stored->runs.size()))
        throw Error({file}, "it is a copy of " + files[*twin] + ", and no independent run");
      stored->runs.push_back(std::move(columns.run));
    } else {
      if (columns.channels.back().ends_with(".im"))
        throw Error({file},
                    "the parts of a complex number are not runs of one quantity; save one of the parts");
      warn_of_different_quantities(columns, contents.notes);
      warn_of_copies(columns, contents.notes);
      for (std::vector<double>& column : columns.run) stored->runs.push_back(one_channel(std::move(column)));
    }
    if (!contents.notes.empty() && &file == files.data())
      stored->sentences.push_back(fmt::format("{}: {}", file, joined(contents.notes, " ")));
  }
  return with_stated_truth(stored, settings);
}

std::string hash_of_files(const Settings& settings) {
  std::uint64_t hash = 0;
  for (const std::string& file : files_of(settings)) hash = hash_of(read_file(file), hash);
  return fmt::format("{:016x}", hash);
}

}  // namespace

GeneratorEntry file_entry() {
  using namespace option;  // NOLINT(google-build-using-namespace)
  return {"file", "Your own independent runs: one in each column of a file, or one in each file of a pattern",
          with_known_truth(
              with_reading_keys(
                  {text("path", "", "A file or a pattern such as runs/*.dat, from the study file's folder"),
                   integer("time_axis", "0", "The axis of an .npy array along which time runs", 0, 1)}),
              false),
          read_runs, hash_of_files};
}

}  // namespace calibar
