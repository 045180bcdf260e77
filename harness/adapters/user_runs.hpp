// What the generators of a user's own runs share, whether those come from files or from a program.
#pragma once

#include <map>
#include <mutex>
#include <optional>
#include <span>

#include "calibar/harness/catalogue.hpp"
#include "calibar/harness/files/reading.hpp"

namespace calibar {

/// The quantities of a table, as the channels of a run.
struct NamedRun {
  Strings channels;
  Run run;
};

/// The quantities of all tables that were taken, side by side. Throws for a gap.
NamedRun quantities_of(Contents& contents);

/// The keys that say how to read a text, and the options that they give.
std::vector<Option> with_reading_keys(std::vector<Option> options);
ReadOptions reading_of(const Settings& settings);
/// The separator or the decimal mark that a word of those keys stands for.
char character_called(const std::string& word);

/// The keys `mean` and `variance`.
std::vector<Option> with_known_truth(std::vector<Option> options, bool incidental);

/// Wraps `runs`, so that all that is known of them is what those keys say about their first channel.
GeneratorPtr with_stated_truth(GeneratorPtr runs, const Settings& settings);
/// Whether it came from that function, so that its truth is a user's word and is to be tested.
bool has_stated_truth(const Generator& generator);

/// Runs that are already there.
class StoredRuns final : public Generator {
 public:
  [[nodiscard]] Strings channels() const override { return names; }
  [[nodiscard]] Strings notes() const override { return sentences; }
  [[nodiscard]] Batch generate(const RunRequest& request) const override;
  [[nodiscard]] std::optional<Extent> extent() const override;

  Strings names = {"x"};
  std::vector<Run> runs;
  Strings sentences;
};

/// Finds runs that are the same, by more than chance could explain. Safe from several threads.
class CopyWatch {
 public:
  /// The index of an earlier run with the same values, if there is one.
  std::optional<std::size_t> twin_of(std::span<const std::vector<double>> run, std::size_t index);

 private:
  std::mutex mutex_;
  std::map<std::uint64_t, std::size_t> seen_;
};

}  // namespace calibar
