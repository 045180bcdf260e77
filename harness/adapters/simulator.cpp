#include "calibar/harness/adapters/simulator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <mutex>

#include "calibar/generators/engine.hpp"
#include "calibar/harness/adapters/external.hpp"
#include "calibar/harness/adapters/user_runs.hpp"
#include "calibar/harness/files/counters.hpp"
#include "calibar/harness/observer.hpp"
#include "calibar/harness/specs/options.hpp"
#include "calibar/harness/system/child.hpp"

namespace calibar {
namespace {

constexpr std::size_t kMostOutputBytes = 2'000'000'000;
/// The length of a run that only shows what the program prints.
constexpr std::size_t kProbeLength = 30;

/// Different for every run, not zero, and below 2^29, as some simulators refuse seeds from 9e8 on. Each step
/// permutes the numbers of 29 bits.
std::uint64_t simulator_seed(std::uint64_t seed, std::size_t run) {
  constexpr std::uint64_t kMask = (1U << 29) - 1;
  std::uint64_t x = (run + 1) & kMask;
  do {
    for (std::uint64_t round = 0; round < 3; ++round) {
      x = (x + substream(seed, round)) * 0x2545f491 & kMask;
      x ^= x >> 14;
    }
  } while (x == 0);
  return x;
}

/// Whether a later table has a quantity of the same name, and so may be the measurement after an
/// equilibration.
bool is_measured_again(const Table& table, const Table& later) {
  return later.family != table.family && std::ranges::any_of(table.columns, [&](const Column& column) {
           return !names_a_counter(column.name) && contains(later.names(), column.name);
         });
}

/// Data sets that follow each other are stages of the run, and not quantities side by side, if their names
/// are the same or their lengths differ. Each stage gets a family of its own.
void separate_stages(std::vector<Table>& tables) {
  const std::size_t unused = std::ranges::max_element(tables, {}, &Table::family)->family;
  for (std::size_t i = 1; i < tables.size(); ++i) {
    const bool repeats = tables[i].named && tables[i].names() == tables[i - 1].names();
    if (tables[i].set_origin == Table::SetOrigin::position &&
        (repeats || tables[i].rows != tables[i - 1].rows))
      tables[i].family = unused + i;
  }
}

/// Where the header comes again above enough rows, the rows before it are an earlier stage.
void drop_earlier_stages(Table& table, std::size_t length) {
  if (table.restarts.empty() || table.rows - table.restarts.back() < length) return;
  Table last{.named = table.named, .family = table.family, .flaw = table.flaw, .doubt = table.doubt};
  last.append(table, table.restarts.back(), table.rows - table.restarts.back());
  table = std::move(last);
}

/// A column that is a quantity in one run stays one, although it may look like a counter in another.
void keep_roles(Table& table, const Strings& channels) {
  for (Column& column : table.columns) {
    if (column.role == ColumnRole::unknown && contains(channels, column.name))
      column.role = ColumnRole::quantity;
  }
}

class Simulator final : public Generator {
 public:
  explicit Simulator(const Settings& settings)
      : command_(settings.list("command")),
        folder_(settings.folder()),
        timeout_(settings.number("timeout")),
        place_(settings.place("command")),
        reading_(reading_of(settings)) {
    reading_.chain = "none";
    if (!settings.has("parameter")) return;
    for (std::string& word : command_) word = replaced(word, "{parameter}", settings.text("parameter"));
    if (command_ == settings.list("command"))
      throw std::invalid_argument("parameter is given, but the command has no {parameter}");
  }

  /// If no run has been made yet, a short one shows them.
  [[nodiscard]] Strings channels() const override {
    if (known_channels().empty()) static_cast<void>(simulate(1, kProbeLength, [] {}));
    return known_channels();
  }

  /// A job asks for a run several times, so each is kept once it is made.
  [[nodiscard]] Batch generate(const RunRequest& request) const override {
    struct Slot {
      std::mutex mutex;
      Run run;
    };
    return [this, request, slots = std::make_shared<std::vector<Slot>>(request.count)](std::size_t index) {
      Slot& slot = slots->at(index - request.first);
      const std::scoped_lock lock(slot.mutex);
      if (!slot.run.empty()) return slot.run;
      Run run = simulate(simulator_seed(request.seed, index), request.length, request.stop_if_asked);
      // Another channel, such as a timing, may differ although the simulation does not.
      for (std::size_t channel = 0; channel < run.size(); ++channel) {
        if (request.channels.empty() ? channel > 0 : std::ranges::count(request.channels, channel) == 0)
          continue;
        const auto twin = copies_.twin_of({&run[channel], 1}, index);
        if (!twin) continue;
        throw Error(
            place_,
            fmt::format("runs {} and {} of {} came out identical in {}, so the program does not use its "
                        "seed; pass it one with {{seed}} in the command",
                        std::min(*twin, index), std::max(*twin, index), in_quotes(command_[0]),
                        in_quotes(known_channels().at(channel))));
      }
      const std::size_t needed = request.channels.empty() ? 0 : std::ranges::max(request.channels);
      run.resize(std::min(run.size(), needed + 1));
      return slot.run = std::move(run);
    };
  }

  [[nodiscard]] double batch_bytes(const RunRequest& request) const override {
    const std::size_t channels = request.channels.empty() ? 1 : std::ranges::max(request.channels) + 1;
    return sizeof(double) * static_cast<double>(channels * request.count) *
           static_cast<double>(request.length);
  }

 private:
  [[nodiscard]] Strings known_channels() const {
    const std::scoped_lock lock(mutex_);
    return channels_;
  }

  /// A run that fails is not left out, as the others would then be a biased sample.
  [[nodiscard]] Run simulate(std::uint64_t seed, std::size_t length,
                             const std::function<void()>& stop_if_asked) const {
    try {
      return run_of(tables_of(seed, length, stop_if_asked), length, stop_if_asked);
    } catch (const Stopped&) {
      throw;
    } catch (const Error& error) {
      Strings shown = command_for(seed, length);
      for (std::string& word : shown) word = shell_word(word);
      throw Error(place_, fmt::format("the simulator failed: {}. The command was: {}", error.what(),
                                      printable(joined(shown, " "))));
    }
  }

  [[nodiscard]] Strings command_for(std::uint64_t seed, std::size_t length) const {
    Strings command = command_;
    for (std::string& word : command)
      word = replaced(replaced(word, "{seed}", std::to_string(seed)), "{length}", std::to_string(length));
    return command;
  }

  [[nodiscard]] std::string output_of(const Strings& command,
                                      const std::function<void()>& stop_if_asked) const {
    Child child(command, folder_);
    Child::Reply reply = child.read_all(timeout_, kMostOutputBytes, stop_if_asked);
    const std::string failure = reply.outcome == Child::Outcome::timed_out
                                    ? fmt::format("did not finish within the timeout of {} s", timeout_)
                                : reply.outcome == Child::Outcome::flooded
                                    ? "printed more than " + bytes_text(kMostOutputBytes)
                                    : child.ending();
    if (failure.empty()) return std::move(reply.line);
    // Many simulators print their errors among their other output.
    const std::string_view output = trimmed(reply.line);
    const std::string last_words =
        child.complaints().empty()
            ? printable(output.substr(output.size() - std::min<std::size_t>(output.size(), 200)))
            : child.complaints();
    throw Error(fmt::format("it {}{}", failure, last_words.empty() ? "" : "; its last words: " + last_words));
  }

  [[nodiscard]] Contents tables_of(std::uint64_t seed, std::size_t length,
                                   const std::function<void()>& stop_if_asked) const {
    std::string output = output_of(command_for(seed, length), stop_if_asked);
    // The program has ended well, so its last line is whole.
    if (!output.empty()) output += output.ends_with('\n') ? "" : "\n";
    return read_contents(source_of(output), "its output", reading_);
  }

  /// The tables whose number of rows follows {length}, as one more run of another length shows. They are all
  /// if it shows none.
  [[nodiscard]] std::vector<std::size_t> following_length(const std::vector<Table>& tables,
                                                          std::size_t length,
                                                          const std::function<void()>& stop_if_asked) const {
    const std::scoped_lock lock(probe_mutex_);
    std::vector<std::size_t>& other_rows = other_rows_[length];
    if (other_rows.empty() && command_for(1, 1) != command_for(1, 2)) {
      const std::size_t other = length >= 2 * kProbeLength ? length / 2 : 2 * length;
      for (const Table& table : tables_of(1, other, stop_if_asked).tables) other_rows.push_back(table.rows);
    }
    std::vector<std::size_t> found;
    for (std::size_t i = 0; other_rows.size() == tables.size() && i < tables.size(); ++i) {
      if (other_rows[i] != tables[i].rows) found.push_back(i);
    }
    if (!found.empty()) return found;
    for (std::size_t i = 0; i < tables.size(); ++i) found.push_back(i);
    return found;
  }

  /// Keeps the measurement, among the tables that follow {length}. It is the last with just the rows that
  /// were asked for, or one more for step 0, or else the longest. A later stage of the same quantities
  /// replaces it.
  void keep_measurement(Contents& contents, std::size_t length,
                        const std::function<void()>& stop_if_asked) const {
    std::vector<Table>& tables = contents.tables;
    separate_stages(tables);
    if (std::ranges::count(tables, tables[0].family, &Table::family) < std::ssize(tables)) {
      const std::vector<std::size_t> candidates = following_length(tables, length, stop_if_asked);
      const auto fits = [&](std::size_t i) {
        return tables[i].rows == length || tables[i].rows == length + 1;
      };
      const auto merit = [&](std::size_t i) { return std::tuple(fits(i), fits(i) ? 0 : tables[i].rows, i); };
      std::size_t best = std::ranges::max(candidates, {}, merit);
      for (const std::size_t i : candidates) {
        // A much shorter table holds results.
        if (i < best || 10 * tables[i].rows <= length || !is_measured_again(tables[best], tables[i]))
          continue;
        if (tables[i].rows < length || command_for(1, 1) == command_for(1, 2))
          ask_for_table(contents, fmt::format("table {} may be an equilibration", best + 1), reading_);
        best = i;
      }
      std::erase_if(tables,
                    [family = tables[best].family](const Table& table) { return table.family != family; });
      contents.recurring_lines = 0;
    }
    for (Table& table : tables) drop_earlier_stages(table, length);
  }

  [[nodiscard]] Run run_of(Contents contents, std::size_t length,
                           const std::function<void()>& stop_if_asked) const {
    if (reading_.tables.empty()) keep_measurement(contents, length, stop_if_asked);
    for (Table& table : contents.tables) keep_roles(table, known_channels());
    contents = chosen_tables(std::move(contents), reading_);
    NamedRun named = quantities_of(contents);
    for (std::vector<double>& channel : named.run) {
      if (channel.size() < length)
        throw Error(
            fmt::format("it printed {} where {} are needed; {{length}} in the command passes it that number",
                        counted(channel.size(), "row"), length));
      channel.resize(length);
    }
    const std::scoped_lock lock(mutex_);
    if (channels_.empty()) channels_ = named.channels;
    if (channels_ == named.channels) return std::move(named.run);
    Run run;
    for (const std::string& name : channels_) {
      if (std::ranges::count(named.channels, name) != 1)
        throw Error(printable(fmt::format(
            "it printed the quantities {}, and in another run {}; the key `table` picks one of its tables",
            joined(named.channels, ", "), joined(channels_, ", "))));
      run.push_back(std::move(named.run[std::ranges::find(named.channels, name) - named.channels.begin()]));
    }
    return run;
  }

  Strings command_;
  Path folder_;
  double timeout_;
  Place place_;
  ReadOptions reading_;
  mutable std::mutex mutex_, probe_mutex_;
  /// For each length, the rows of each table in the run of another length.
  mutable std::map<std::size_t, std::vector<std::size_t>> other_rows_;
  mutable Strings channels_;
  mutable CopyWatch copies_;
};

}  // namespace

GeneratorEntry simulator_entry() {
  Option timeout = option::number("timeout", "600", "Seconds allowed for one run", 0.01, 1e9);
  timeout.incidental = true;
  return {
      "external",
      "Your own program, started once for each run; the quantities in the table that it prints are the "
      "channels",
      with_known_truth(
          with_reading_keys(
              {command_option(
                   "Run without a shell, from the study file's folder, with {seed} and {length} replaced"),
               option::optional(option::text(
                   "parameter", "", "It replaces {parameter} in the command, so that a list of them sweeps")),
               timeout}),
          true),
      [](const Settings& settings) {
        return with_stated_truth(std::make_shared<Simulator>(settings), settings);
      },
      [](const Settings& settings) { return command_hash(settings.list("command"), settings.folder()); }};
}

}  // namespace calibar
