#include "calibar/harness/grid/budget.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/harness/grid/cache.hpp"
#include "calibar/harness/grid/job.hpp"
#include "calibar/harness/grid/trial.hpp"
#include "calibar/harness/records/pieces.hpp"
#include "calibar/harness/system/console.hpp"
#include "calibar/harness/system/machine.hpp"

namespace calibar {
namespace {

constexpr double kProgramBytes = 20e6;
/// Arrays as long as the series that an estimator holds: powers, prefix sums, an FFT's buffers.
constexpr double kWorkingArrays = 20;
constexpr double kIndexBytesPerPiece = 64;

double record_bytes(const Plan& plan, const Order& order) {
  double numbers = 0;
  for (const Task& task : order.tasks) {
    const double items = real(items_of(plan, order.job, task).count);
    numbers += 3;
    if (task.kind == TaskKind::reference) numbers += items;
    if (task.kind == TaskKind::trials)
      numbers += items * real(Answers::kIntervals + 2 * plan.study.levels.size());
    if (task.kind == TaskKind::autocovariance)
      numbers += items + real(kAutocovarianceGroups * std::min(kMostLags, task.n / 2));
  }
  return sizeof(double) * numbers;
}

/// Seconds for one job of a generator.
class CostModel {
 public:
  CostModel(const Plan& plan, std::size_t generator) : plan_(plan), generator_(plan.generators[generator]) {
    RunRequest request = request_for(plan, order_for(plan, {generator, 0}, nullptr));
    request.count = std::min(request.count, kBatchSize);
    const std::size_t longest = request.length;
    // Lengths grow until their cost stands clear of the fixed cost of equilibration.
    for (request.length = 1;;) {
      const Stopwatch watch;
      const Batch batch = generator_.source->generate(request);
      const double batch_seconds = watch.seconds();
      if (request.length == 1) fixed_ = batch_seconds;
      std::size_t runs = 0;
      while (runs < request.count && watch.seconds() - batch_seconds < 0.1) batch(runs++);
      per_batch_step_ = std::max(0.0, batch_seconds - fixed_) / real(request.length);
      per_run_step_ = (watch.seconds() - batch_seconds) / real(request.length * runs);
      const double wanted = std::max(0.1, 2 * fixed_) / std::max(1e-9, watch.seconds() - fixed_);
      if (request.length == longest || (request.length > 1 && wanted < 1)) {
        stand_in_ = joined_runs(batch, {0, std::min(runs, longest / request.length + 1)}, request.length);
        return;
      }
      request.length =
          std::min(longest, request.length * static_cast<std::size_t>(std::clamp(1.5 * wanted, 2.0, 16.0)));
    }
  }

  double seconds(const Order& order) {
    const RunRequest request = request_for(plan_, order);
    const double batches = std::ceil(real(request.count) / kBatchSize);
    double total = batches * (fixed_ + per_batch_step_ * real(request.length)) +
                   per_run_step_ * real(request.length * request.count);
    std::map<std::tuple<TaskKind, std::size_t, std::size_t>, Task> groups;
    for (const Task& task : order.tasks) groups[{task.kind, task.n, task.estimator}] = task;
    for (const auto& [key, task] : groups) {
      if (!per_item_.contains(key)) per_item_[key] = measure(task);
      total += per_item_[key] * real(items_of(plan_, order.job, task).count);
    }
    return total;
  }

 private:
  /// One run or trial of a group of tasks, on short runs repeated up to the length, or to a part of it.
  double measure(const Task& task) const {
    const PlannedEstimator* estimator =
        task.kind == TaskKind::trials ? &plan_.estimators[task.estimator] : nullptr;
    const std::size_t repeats = estimator != nullptr ? estimator->repeats : 1;
    const std::size_t n = std::min(task.n * repeats, kPoolLength);
    Run run(stand_in_.size());
    for (std::size_t channel = 0; channel < run.size(); ++channel) {
      const std::vector<double>& source = stand_in_[channel];
      for (std::size_t t = 0; t < n && !source.empty(); ++t)
        run[channel].push_back(source[t % source.size()]);
    }
    std::vector<std::size_t> subjects = generator_.observables;
    std::erase_if(subjects, [&](std::size_t i) {
      return estimator != nullptr ? !std::ranges::binary_search(estimator->observables, i)
                                  : task.kind == TaskKind::pool && generator_.quantities[i].truth;
    });
    const auto observables = observables_of(generator_, subjects);
    const Stopwatch watch;
    std::size_t count = 0;
    for (; count == 0 || watch.seconds() < 0.003; ++count) {
      const Sample sample(prefix_of(run, n), observables);
      if (estimator != nullptr)
        static_cast<void>(Trial{plan_, generator_, *estimator, task.n, count}.answers(sample));
      if (task.kind == TaskKind::autocovariance) sample.autocovariance()(std::min(kMostLags, n / 2));
    }
    const bool fetches_again = repeats > 1 || (estimator == nullptr && task.kind != TaskKind::reference);
    return watch.seconds() / real(count) * real(task.n * repeats) / real(n) +
           (fetches_again ? per_run_step_ * real(repeats * generator_.lengths.back()) : 0);
  }

  const Plan& plan_;
  const PlannedGenerator& generator_;
  double fixed_ = 0;
  double per_batch_step_ = 0;
  double per_run_step_ = 0;
  Run stand_in_;
  std::map<std::tuple<TaskKind, std::size_t, std::size_t>, double> per_item_;
};

}  // namespace

double memory_needed(const Plan& plan, std::size_t threads) {
  double per_thread = 0;
  double index = 0;
  for (std::size_t g = 0; g < plan.generators.size(); ++g) {
    const PlannedGenerator& generator = plan.generators[g];
    const Order order = order_for(plan, {g, 0}, nullptr);
    const double channels = real(generator.channels.size());
    double arrays = 0;
    for (const Task& task : order.tasks) {
      const double repeats =
          task.kind == TaskKind::trials ? real(plan.estimators[task.estimator].repeats) : 1;
      const double pooled =
          task.kind == TaskKind::pool ? real(std::min(kPoolLength, kBatchSize * task.n)) : 0;
      arrays = std::max(
          {arrays, real(task.n) * repeats * (2 * channels + kWorkingArrays), pooled * (channels + 4)});
    }
    // While a job runs, its answers take about four times the bytes of their record.
    per_thread = std::max(per_thread, generator.source->batch_bytes(request_for(plan, order)) +
                                          sizeof(double) * arrays + 4 * record_bytes(plan, order));
    index += kIndexBytesPerPiece * real(order.tasks.size()) * real(plan.batches());
  }
  const double scoring = sizeof(double) * (4 * real(plan.study.runs) +
                                           2 * real(plan.study.trials) *
                                               real(Answers::kIntervals + 2 * plan.study.levels.size()));
  return kProgramBytes + index + real(threads) * std::max(per_thread, scoring);
}

void check_memory(const Plan& plan, std::size_t threads) {
  const double needed = memory_needed(plan, threads);
  if (needed <= usable_memory()) return;
  throw Error(plan.study.place,
              fmt::format("the grid is too large: it needs about {} of memory on {}, and there is {}; use "
                          "shorter lengths, fewer runs "
                          "or fewer threads",
                          bytes_text(needed), counted(threads, "thread"), bytes_text(usable_memory())));
}

double cache_needed(const Plan& plan, const std::vector<Job>& jobs) {
  double bytes = 0;
  for (const Job& job : jobs) bytes += cache_bytes(request_for(plan, order_for(plan, job, nullptr)));
  return bytes;
}

std::string dry_run(const Plan& plan, const std::vector<Job>& jobs, const Store& store,
                    const WorkOptions& options) {
  constexpr std::size_t kMostListed = 100;
  std::vector<Strings> rows = {{"job", "runs", "length", "tasks", "time"}};
  std::map<std::size_t, CostModel> models;
  double seconds = 0;
  double disk = 0;
  for (const Job& job : jobs) {
    const Order order = order_for(plan, job, &store);
    const RunRequest request = request_for(plan, order);
    const double job_seconds =
        models.try_emplace(job.generator, plan, job.generator).first->second.seconds(order);
    seconds += job_seconds;
    disk += record_bytes(plan, order);
    if (rows.size() > kMostListed) continue;
    rows.push_back(
        {job_name(plan, job), fmt::format("{}-{}", request.first, request.first + request.count - 1),
         std::to_string(request.length), std::to_string(order.tasks.size()), duration_text(job_seconds)});
  }
  if (jobs.size() > kMostListed) rows.push_back({fmt::format("and {} more", jobs.size() - kMostListed)});
  return aligned(rows) + "\n" +
         aligned(
             {{"jobs", std::to_string(jobs.size())},
              {"time", fmt::format("{} on {} ({} of processor time)",
                                   duration_text(seconds / real(std::min(options.threads, usable_cores()))),
                                   counted(options.threads, "thread"), duration_text(seconds))},
              {"memory", bytes_text(memory_needed(plan, options.threads))},
              {"disk",
               fmt::format("{} of records; a series cache {} add {}", bytes_text(disk),
                           options.cache.empty() ? "would" : "will", bytes_text(cache_needed(plan, jobs)))}});
}

}  // namespace calibar
