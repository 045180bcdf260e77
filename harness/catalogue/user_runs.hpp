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

/// The keys `mean` and `variance`.
std::vector<Option> with_known_truth(std::vector<Option> options, bool incidental);

/// A generator that knows only what those keys say about its first channel.
class UserRuns : public Generator {
 public:
  explicit UserRuns(const Settings& settings);

  [[nodiscard]] std::optional<double> moment(std::size_t channel, int power) const final;
  [[nodiscard]] std::optional<double> variance(std::size_t channel) const final {
    return channel == 0 ? variance_ : std::nullopt;
  }

 private:
  std::optional<double> mean_, variance_;
};

/// Those keys then speak of the one channel of `kept`, which is a channel of the user's runs.
GeneratorPtr with_truth_of_kept_channel(GeneratorPtr kept, const Settings& settings);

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
