#include "calibar/harness/grid/repetition.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "calibar/harness/base/bytes.hpp"
#include "calibar/harness/base/spelling.hpp"
#include "calibar/harness/system/machine.hpp"

namespace calibar {
namespace {

/// The opaque code that is held responsible if a task's numbers change. Each stage takes what the one before
/// gives, so a change in an earlier one is settled first.
struct Suspect {
  enum class Stage { generator, observable, estimator };
  Stage stage;
  std::string identity;
  /// For messages.
  std::string name;
};

std::optional<Suspect> suspect_for(const Plan& plan, const Job& job, const Task& task) {
  using Stage = Suspect::Stage;
  // These are made of the same runs, and by the same code, as the first pass beside them.
  if (task.kind == TaskKind::pool || task.is_auxiliary() || task.pass > 0) return {};
  const PlannedGenerator& generator = plan.generators[job.generator];
  if (const PlannedEstimator& estimator = plan.estimators[task.estimator];
      task.kind == TaskKind::trials && estimator.is_opaque)
    return Suspect{Stage::estimator, estimator.identity, "the estimator " + in_quotes(estimator.label)};
  if (task.kind != TaskKind::autocovariance && generator.quantities[task.subject].is_opaque) {
    const NamedQuantity& row = generator.quantities[task.subject];
    return Suspect{Stage::observable, row.analysis ? row.analysis->identity : row.identity,
                   "the code behind " + in_quotes(row.label)};
  }
  if (generator.is_opaque)
    return Suspect{Stage::generator, generator.identity, "the generator " + in_quotes(generator.label)};
  return {};
}

/// The versions in the plan that stand for the suspect.
std::vector<std::string*> versions_of(const Suspect& suspect, Plan& plan) {
  std::vector<std::string*> versions;
  for (PlannedEstimator& estimator : plan.estimators) {
    if (suspect.stage == Suspect::Stage::estimator && estimator.identity == suspect.identity)
      versions.push_back(&estimator.version);
  }
  for (PlannedGenerator& generator : plan.generators) {
    if (suspect.stage == Suspect::Stage::generator && generator.identity == suspect.identity)
      versions.push_back(&generator.version);
    for (NamedQuantity& row : generator.quantities) {
      if (suspect.stage == Suspect::Stage::observable &&
          (row.analysis ? row.analysis->identity : row.identity) == suspect.identity)
        versions.push_back(&row.version);
    }
  }
  return versions;
}

/// The stored tasks of opaque code, from the first and the last job that each cell has, so that a change in
/// the middle of a study shows too. Tasks that were computed together are repeated together, as a simulator
/// is then asked for the same length.
std::vector<Assignment> stored_samples(const Plan& plan, const Store& store) {
  using Cell = std::tuple<std::size_t, TaskKind, std::size_t, std::size_t, std::size_t>;
  std::map<Cell, std::map<std::size_t, Task>> batches;
  for (const Job& job : store.pieces() > 0 ? jobs_of(plan, {}) : std::vector<Job>()) {
    for (const Task& task : tasks_of(plan, job)) {
      if (!suspect_for(plan, job, task) || !store.has(key_of(plan, job, task))) continue;
      auto& own = batches[{job.generator, task.kind, task.n, task.subject, task.estimator}];
      own.emplace(job.batch, task);
      if (own.size() > 2) own.erase(std::next(own.begin()));
    }
  }
  std::map<std::tuple<std::size_t, std::size_t, std::size_t>, Assignment> by_record;
  for (const auto& [cell, own] : batches) {
    const std::size_t generator = std::get<0>(cell);
    for (const auto& [batch, task] : own) {
      const Job job{generator, batch};
      const std::size_t record = store.record_of(key_of(plan, job, task));
      Assignment& sample =
          by_record.try_emplace({generator, batch, record}, Assignment{job, {}, kRepeatedRuns}).first->second;
      sample.tasks.push_back(task);
      sample.least_length = std::max(sample.least_length, task.n);
    }
  }
  std::vector<Assignment> samples;
  for (auto& [record, assignment] : by_record) samples.push_back(std::move(assignment));
  return samples;
}

/// The first trials of tasks as the code gives them now. Each is computed once, and kept in memory.
class Repetition final : public Dispatcher {
 public:
  Repetition(Plan plan, Cluster& cluster, std::size_t threads, Monitor& monitor)
      : plan_(std::move(plan)),
        cluster_(cluster),
        threads_(threads),
        monitor_(monitor),
        store_({}, Store::Mode::read, monitor) {}

  void compute(std::vector<Assignment> samples) {
    waiting_ = std::move(samples);
    std::erase_if(waiting_, [&](const Assignment& sample) {
      return std::ranges::all_of(
          sample.tasks, [&](const Task& task) { return store_.has(key_of(plan_, sample.job, task)); });
    });
    if (!waiting_.empty()) cluster_.lead(plan_, *this, {threads_}, monitor_);
  }

  [[nodiscard]] std::string piece(const Job& job, const Task& task) const {
    return store_.piece(key_of(plan_, job, task));
  }

  [[nodiscard]] bool agrees(const Assignment& sample, const Task& task, const std::string& other) const {
    return repeats_piece(plan_, sample, task, other, piece(sample.job, task));
  }

 private:
  std::optional<Assignment> take() override {
    const std::scoped_lock lock(mutex_);
    if (waiting_.empty()) return {};
    Assignment next = std::move(waiting_.back());
    waiting_.pop_back();
    return next;
  }
  std::size_t left() override {
    const std::scoped_lock lock(mutex_);
    return waiting_.size();
  }
  void deliver(const Job& /*job*/, const JobOutcome& outcome) override { store_.add(outcome.record); }

  Plan plan_;
  Cluster& cluster_;
  std::size_t threads_;
  Monitor& monitor_;
  Store store_;
  std::mutex mutex_;
  std::vector<Assignment> waiting_;
};

struct Change : Suspect {
  /// Whether it gives the same again when it is asked once more.
  bool repeats_itself = true;
  bool is_asked_again_by_check = false;
};

class Comparer {
 public:
  Comparer(const Plan& plan, Cluster& cluster, std::size_t threads, Monitor& monitor)
      : first_(plan, cluster, threads, monitor),
        second_(plan, cluster, threads, monitor),
        longer_(plan, cluster, threads, monitor),
        monitor_(monitor) {}

  /// What gives other numbers than the store has under the versions of this plan, in order of stage.
  std::vector<Change> changes(const Plan& plan, const Store& store) {
    std::vector<Assignment> samples = stored_samples(plan, store);
    if (!samples.empty())
      monitor_.note_once("repeating a few stored trials, to see whether the code behind them has changed");
    first_.compute(samples);
    const auto keep_differences = [&](const Repetition& repetition) {
      for (Assignment& sample : samples) {
        std::erase_if(sample.tasks, [&](const Task& task) {
          return repetition.agrees(sample, task, store.piece(key_of(plan, sample.job, task)));
        });
      }
      std::erase_if(samples, [](const Assignment& sample) { return sample.tasks.empty(); });
    };
    keep_differences(first_);
    // The stored trials may have been cut from longer runs in a cache.
    std::vector<Assignment> longer = samples;
    for (Assignment& sample : longer)
      sample.least_length = plan.generators[sample.job.generator].lengths.back();
    longer_.compute(longer);
    keep_differences(longer_);
    second_.compute(samples);
    std::map<std::pair<Suspect::Stage, std::string>, Change> found;
    for (const Assignment& sample : samples) {
      for (const Task& task : sample.tasks) {
        const Suspect suspect = suspect_for(plan, sample.job, task).value();
        Change& change = found.try_emplace({suspect.stage, suspect.identity}, Change{suspect}).first->second;
        if (!first_.agrees(sample, task, second_.piece(sample.job, task))) change.repeats_itself = false;
        change.is_asked_again_by_check = is_asked_again_by_check(plan, sample.job, task);
      }
    }
    std::vector<Change> all;
    for (auto& [key, change] : found) all.push_back(std::move(change));
    return all;
  }

 private:
  Repetition first_, second_, longer_;
  Monitor& monitor_;
};

}  // namespace

// Another processor, or another release of calibar, may round otherwise. That is small both beside the number
// and beside the spread of its column, and a change that is as small moves no score.
bool starts_with_numbers(std::span<const double> stored, std::span<const double> repeated,
                         std::size_t width) {
  constexpr double kSmall = 1e-7, kLastDigits = 1e-13;
  if (stored.size() < repeated.size() || width == 0) return false;
  for (std::size_t column = 0; column < width; ++column) {
    double low = HUGE_VAL, high = -HUGE_VAL;
    for (std::size_t i = column; i < stored.size(); i += width) {
      if (std::isfinite(stored[i]))
        std::tie(low, high) = std::pair(std::min(low, stored[i]), std::max(high, stored[i]));
    }
    for (std::size_t i = column; i < repeated.size(); i += width) {
      const double before = stored[i], now = repeated[i];
      if (now == before || (std::isnan(now) && std::isnan(before))) continue;
      const double allowed = kSmall * std::min(high - low, std::abs(before)) + kLastDigits * std::abs(before);
      if (!std::isfinite(before) || !(std::abs(now - before) <= allowed)) return false;
    }
  }
  return true;
}

// Every piece begins with a list of numbers, in the order of its runs or trials. A trial has a row of them.
bool repeats_piece(const Plan& plan, const Assignment& sample, const Task& task, std::string_view stored,
                   std::string_view repeated) {
  const std::vector<double> numbers = ByteReader{repeated}.numbers();
  return starts_with_numbers(
      ByteReader{stored}.numbers(), numbers,
      task.kind == TaskKind::trials ? numbers.size() / items_asked(plan, sample, task).count : 1);
}

std::string cannot_reuse(const std::string& program, const Path& folder, std::string_view flag,
                         bool repeats_itself) {
  const std::string stored = "what is stored in " + printable(folder.string());
  const std::string anew = fmt::format("choose another folder with {}, or discard what is stored with {}",
                                       flag, spelled_switch("fresh"));
  if (!repeats_itself)
    return fmt::format(
        "{} does not repeat itself for a seed, so calibar cannot tell whether it has changed since it gave "
        "{}. If you know that it has not, go on with {}. If it has, {}",
        program, stored, spelled_switch("trust-records"), anew);
  return fmt::format(
      "{} no longer gives {}, so it has changed, or a file or a library that it reads has. Nothing was "
      "scored or deleted. Undo the change, or {}. If only the machine is another, go on with {}",
      program, stored, anew, spelled_switch("trust-records"));
}

bool is_asked_again_by_check(const Plan& plan, const Job& job, const Task& task) {
  if (task.kind == TaskKind::autocovariance) return false;
  const NamedQuantity& row = plan.generators[job.generator].quantities[task.subject];
  return (row.is_opaque && has_own_error_bars(row)) ||
         (task.calls_estimator() && plan.estimators[task.estimator].method.opaque);
}

// A generator's records may have cost days, and a chaotic simulation need not repeat on another machine. So
// there the user decides. A Python script is run again after each edit, so it goes on by itself.
bool follow_changes(Plan& plan, const Store& store, const Path& folder, Cluster& cluster, std::size_t threads,
                    Monitor& monitor) {
  Comparer comparer(plan, cluster, threads, monitor);
  bool all_repeat = true;
  // Each suspect tries the numbers from 0 up, until it meets its own records or none.
  std::map<std::pair<Suspect::Stage, std::string>, std::size_t> tried;
  for (;;) {
    std::vector<Change> changes = comparer.changes(plan, store);
    std::erase_if(changes, [&](const Change& change) {
      return plan.is_gate && change.is_asked_again_by_check && !change.repeats_itself;
    });
    if (changes.empty()) return all_repeat;
    for (const Change& change : changes) {
      if (change.stage != changes.front().stage) break;
      const std::vector<std::string*> versions = versions_of(change, plan);
      if ((change.stage == Suspect::Stage::generator || !change.repeats_itself) &&
          !versions.at(0)->starts_with(kPythonVersion))
        throw Error(cannot_reuse(change.name, folder, spelled("out"), change.repeats_itself));
      all_repeat = all_repeat && change.repeats_itself;
      const std::size_t number = tried[{change.stage, change.identity}]++;
      if (number == 0)
        monitor.note(fmt::format("{} {}; its earlier answers are kept, but are not scored", change.name,
                                 change.repeats_itself
                                     ? "has changed since the last run here"
                                     : fmt::format("does not repeat itself for a seed, so only {} resumes it",
                                                   spelled_switch("trust-records"))));
      for (std::string* version : versions) *version = after_change(*version, number);
    }
  }
}

void require_unchanged(const Plan& plan, const std::vector<Path>& folders, Monitor& monitor) {
  Cluster alone;
  Comparer comparer(plan, alone, usable_cores(), monitor);
  for (const Path& folder : folders) {
    Monitor silent;  // the caller names any damaged records
    const Store store(folder, Store::Mode::read, silent);
    std::vector<Change> changes;
    try {
      changes = comparer.changes(plan, store);
    } catch (const Stopped&) {
      throw;
    } catch (const Error& error) {
      throw Error(
          fmt::format("{}. So the records in {} cannot be tested; if you know that all were made by the same "
                      "code, go on with {}",
                      error.what(), printable(folder.string()), spelled_switch("trust-records")));
    }
    if (changes.empty()) continue;
    throw Error(
        {folder},
        fmt::format("{} {}. If you know that all records were made by the same code, go on with {}; if not, "
                    "run every shard again with {}, and merge them into a new folder",
                    changes.front().name,
                    changes.front().repeats_itself
                        ? "no longer gives what is stored here, so it has changed"
                        : "does not repeat itself for a seed, so calibar cannot test what is stored here",
                    spelled_switch("trust-records"), spelled_switch("fresh")));
  }
}

}  // namespace calibar
