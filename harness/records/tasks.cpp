#include "calibar/harness/records/tasks.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "calibar/harness/base/bytes.hpp"
#include "calibar/harness/base/hash.hpp"
#include "calibar/harness/catalogue/lookup.hpp"

namespace calibar {
namespace {

/// The autocovariance is averaged over about this many measurements, and over ten runs if there are as many.
constexpr std::size_t kAutocovariancePoints = 25'000'000;

std::size_t divided_up(std::size_t a, std::size_t b) { return (a + b - 1) / b; }

std::size_t runs_in_item(const Plan& plan, const Task& task) {
  return task.kind == TaskKind::trials ? plan.estimators[task.estimator].repeats : 1;
}

}  // namespace

std::size_t job_count(const Plan& plan) { return plan.generators.size() * plan.batches(); }

Job job_at(const Plan& plan, std::size_t index) {
  return {index % plan.generators.size(), index / plan.generators.size()};
}

std::string job_name(const Plan& plan, const Job& job) {
  return fmt::format("batch {} of {}", job.batch, plan.generators[job.generator].label);
}

std::vector<Task> tasks_of(const Plan& plan, const Job& job) {
  const PlannedGenerator& generator = plan.generators[job.generator];
  std::vector<Task> tasks;
  for (const std::size_t n : generator.lengths) {
    for (const std::size_t i : generator.observables) {
      if (generator.quantities[i].kind == RowKind::value) tasks.push_back({TaskKind::reference, n, i});
    }
    for (std::size_t e = 0; e < plan.estimators.size(); ++e) {
      if (!plan.estimators[e].stated_length(generator, n) ||
          items_of(plan, job, {TaskKind::trials, n, 0, e}).count == 0)
        continue;
      for (const std::size_t i : plan.estimators[e].observables) {
        if (std::ranges::binary_search(generator.observables, i) && has_row(generator.quantities[i]) &&
            !follows_from_reference(plan.estimators[e], generator.quantities[i]))
          tasks.push_back({TaskKind::trials, n, i, e});
      }
    }
  }
  const std::size_t longest = generator.lengths.back();
  for (const std::size_t i : generator.observables) {
    if (!generator.quantities[i].truth && generator.quantities[i].kind == RowKind::value)
      tasks.push_back({TaskKind::pool, longest, i});
    if (job.batch == 0 && generator.quantities[i].observable.smooth())
      tasks.push_back({TaskKind::blocking, longest, i});
  }
  for (const std::size_t channel : generator.watched) {
    if (job.batch == 0) tasks.push_back({TaskKind::autocovariance, longest, channel});
  }
  return tasks;
}

Range items_of(const Plan& plan, const Job& job, const Task& task) {
  const std::size_t first = job.batch * kBatchSize;
  const std::size_t count = std::min(kBatchSize, plan.study.runs - first);
  if (task.kind == TaskKind::blocking) return {first, 1};
  if (task.kind == TaskKind::autocovariance || task.kind == TaskKind::equilibrium)
    return {first, std::min(count, std::max<std::size_t>(10, kAutocovariancePoints / task.n))};
  if (task.kind != TaskKind::trials) return {first, count};
  const PlannedEstimator& estimator = plan.estimators[task.estimator];
  const auto trial_from = [&](std::size_t run) {
    return std::min(divided_up(run, estimator.repeats), plan.trials(estimator));
  };
  return {trial_from(first), trial_from(first + count) - trial_from(first)};
}

Range items_asked(const Plan& plan, const Assignment& assignment, const Task& task) {
  const Range all = items_of(plan, assignment.job, task);
  return {all.first, std::min(all.count, divided_up(assignment.most_runs, runs_in_item(plan, task)))};
}

std::uint64_t key_of(const Plan& plan, const Job& job, const Task& task) {
  const PlannedGenerator& generator = plan.generators[job.generator];
  const Range items = items_of(plan, job, task);
  ByteWriter key;
  for (const std::uint64_t number :
       {static_cast<std::uint64_t>(task.kind), generator.seed, task.n, items.first, items.count})
    key.integer(number);
  key.text(generator.version);
  const bool of_channel = task.kind == TaskKind::autocovariance || task.kind == TaskKind::equilibrium;
  key.text(of_channel ? std::to_string(task.subject) : generator.quantities[task.subject].identity);

  key.text(generator.quantities[of_channel ? 0 : task.subject].version);
  if (task.kind == TaskKind::trials) {
    const PlannedEstimator& estimator = plan.estimators[task.estimator];
    key.text(estimator.identity);
    key.text(estimator.version);
    key.integer(estimator.repeats);
    key.numbers(plan.study.levels);
  }
  return hash_of(key.bytes);
}

// The energy of a lattice is known exactly, and shows a lack of equilibrium soonest.
std::vector<std::size_t> tested_channels(const PlannedGenerator& generator) {
  std::vector<std::size_t> channels = generator.watched;
  const auto is_pooled = [&](std::size_t i) { return !generator.quantities[i].truth; };
  if (!generator.source->lattice() || std::ranges::none_of(generator.observables, is_pooled)) return channels;
  const auto energy = find_channel(kEnergyChannel, *generator.source);
  if (energy && !std::ranges::binary_search(channels, *energy))
    channels.insert(std::ranges::lower_bound(channels, *energy), *energy);
  return channels;
}

RunRequest request_for(const Plan& plan, const Assignment& assignment) {
  const PlannedGenerator& generator = plan.generators[assignment.job.generator];
  RunRequest request{.seed = generator.seed,
                     .first = assignment.job.batch * kBatchSize,
                     .length = assignment.least_length,
                     .channels = generator.channels};
  for (const Task& task : assignment.tasks) {
    request.count = std::max(
        request.count, items_asked(plan, assignment, task).end() * runs_in_item(plan, task) - request.first);
    request.length = std::max(request.length, task.n);
    if (task.kind != TaskKind::autocovariance) continue;
    request.channels.clear();
    std::ranges::set_union(generator.channels, tested_channels(generator),
                           std::back_inserter(request.channels));
  }
  return request;
}

}  // namespace calibar
