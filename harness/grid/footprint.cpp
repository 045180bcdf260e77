#include "calibar/harness/grid/footprint.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "calibar/estimators/numerics/block_products.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/harness/base/spelling.hpp"
#include "calibar/harness/grid/cache.hpp"
#include "calibar/harness/grid/job.hpp"
#include "calibar/harness/records/joint_rows.hpp"
#include "calibar/harness/system/machine.hpp"

namespace calibar {
namespace {

/// The program with its libraries, and at most: with MPI's, the tables of the FFT, and what the allocator
/// keeps in hand.
constexpr MemoryNeed kProgramBytes = {20e6, 60e6};
/// Arrays as long as the series that an estimator holds: powers, prefix sums, and an FFT's padded buffers.
constexpr MemoryNeed kWorkingArrays = {20, 48};
/// Each term of an observable is held as it is, as a prefix sum, and in a resampled or thinned copy.
constexpr double kArraysPerTerm = 4;
/// Freed blocks that the allocator cannot use again, as a share of those in use.
constexpr double kFragmentation = 0.25;
constexpr MemoryNeed kIndexBytesPerPiece = {64, 96};
constexpr MemoryNeed kBytesPerRow = {kUsualBytesPerRow, 6000};

/// The number of terms of a generator's observables, counting one for each that is no function of means.
std::size_t terms_of(const PlannedGenerator& generator) {
  const std::vector<double> values = {1, 2};
  Terms terms(Series(generator.channels.back() + 1, values));
  std::size_t others = 0;
  for (const std::size_t i : generator.observables) {
    const Observable& observable = generator.quantities[i].observable;
    if (observable.smooth()) observable.bind(terms);
    ++others;
  }
  return terms.size() + others;
}

/// What one thread holds while it does the generator's first job, which is its largest.
MemoryNeed job_memory(const Plan& plan, const Assignment& assignment) {
  const PlannedGenerator& generator = plan.generators[assignment.job.generator];
  const double channels = real(generator.channels.size());
  const std::size_t terms = terms_of(generator);
  MemoryNeed need;
  double in_block = 0;
  for (const Task& task : assignment.tasks) {
    const PlannedEstimator* estimator = task.calls_estimator() ? &plan.estimators[task.estimator] : nullptr;
    const double points = real(task.n * (estimator != nullptr ? estimator->repeats : 1));
    const double pooled =
        task.kind == TaskKind::pool
            ? real(std::min(
                  kPoolLength,
                  std::min({kBatchSize, task.effort.groups,
                            runs_in_pool(task.n, generator.quantities[task.subject].analysis.get())}) *
                      task.n))
            : 0;
    const double resamples =
        estimator != nullptr ? estimator->method.extra_bytes(generator.observables.size(), terms) : 0;
    const double of_terms = kArraysPerTerm * real(terms);
    if (estimator != nullptr && estimator->repeats > 1 && task.pass > 0)
      in_block = std::max(in_block,
                          real(task.effort.block * estimator->repeats * generator.lengths.back()) * channels);
    need.usual = std::max(
        need.usual,
        sizeof(double) * std::max(points * (2 * channels + kWorkingArrays.usual), pooled * (channels + 4)));
    need.most = std::max(
        need.most, resamples + sizeof(double) * (points * (2 * channels + kWorkingArrays.most + of_terms) +
                                                 pooled * (channels + 4 + real(terms))));
  }
  // For their autocovariance, the runs of each channel wait until they fill a transform.
  for (const Task& task : assignment.tasks) {
    if (task.kind == TaskKind::autocovariance)
      need.most += SummedProducts::most_bytes(std::min(kMostLags, task.n / 2) + 1);
  }
  const RunRequest request = request_for(plan, assignment);
  // While a job runs, its answers take about four times the bytes of their record.
  const bool has_twin =
      generator.source->in_equilibrium() && !generator.source->from_equilibrium(request, {});
  const double batches = generator.source->batch_bytes(request) * (has_twin ? 2 : 1);
  const double held = batches + sizeof(double) * in_block + 4 * record_bytes(plan, assignment);
  const double one_run =
      2 * sizeof(double) * real(request.length * std::max<std::size_t>(3, generator.channels.back() + 1));
  return {need.usual + held, need.most + 3 * held - 2 * batches + one_run};
}

/// What one thread holds while it scores a cell.
MemoryNeed scoring_memory(const Plan& plan) {
  const double width = real(Answers::kIntervals + 2 * plan.study.levels.size());
  double runs = real(plan.runs);
  double trials = 0;
  double resamples = 0;
  for (const CellIndex& cell : cells_of(plan, 0)) {
    const PlannedEstimator& estimator = plan.estimators[cell.estimator];
    const Effort effort = effort_of(plan, cell);
    trials = std::max(trials, real(effort.groups * effort.passes));
    runs = std::max(runs, real(effort.groups * effort.passes * estimator.repeats));
    if (estimator.method.on_runs) resamples = std::max(resamples, estimator.method.extra_bytes(1, 1));
  }
  return {sizeof(double) * (4 * runs + 2 * trials * width),
          resamples +
              sizeof(double) * ((12 + 6 * real(plan.observables.size())) * runs +
                                trials * (3 * width + 40 +
                                          real(plan.study.levels.size() *
                                               (20 + plan.observables.size() * plan.estimators.size()))))};
}

}  // namespace

double record_bytes(const Plan& plan, const Assignment& assignment) {
  double numbers = 0;
  for (const Task& task : assignment.tasks) {
    const double items = real(items_of(plan, assignment.job, task).count);
    numbers += 3;
    if (task.kind == TaskKind::reference || task.kind == TaskKind::best_mean) numbers += items;
    if (task.calls_estimator())
      numbers +=
          items * real(Answers::kIntervals +
                       2 * intervals_in(plan.generators[assignment.job.generator].quantities[task.subject],
                                        plan.study.levels.size()));
    if (task.kind == TaskKind::autocovariance)
      numbers +=
          (1 + kEquilibriumLists) * items + real(kAutocovarianceGroups * std::min(kMostLags, task.n / 2));
  }
  return sizeof(double) * numbers;
}

MemoryNeed memory_needed(const Plan& plan, std::size_t threads) {
  MemoryNeed per_thread = scoring_memory(plan);
  double pieces = 0;
  for (std::size_t g = 0; g < plan.generators.size(); ++g) {
    const Assignment assignment = assignment_for(plan, {g, 0}, nullptr);
    const MemoryNeed job = job_memory(plan, assignment);
    per_thread = {std::max(per_thread.usual, job.usual), std::max(per_thread.most, job.most)};
    pieces += real(assignment.tasks.size()) * real(plan.generators[g].runs / kBatchSize + 1);
  }
  const double rows = real(plan.cells() * plan.study.levels.size() + 100 * plan.generators.size());
  return {kProgramBytes.usual + kIndexBytesPerPiece.usual * pieces + kBytesPerRow.usual * rows +
              real(threads) * per_thread.usual,
          kProgramBytes.most +
              (1 + kFragmentation) * (kIndexBytesPerPiece.most * (pieces + real(job_count(plan))) +
                                      kBytesPerRow.most * rows + real(threads) * per_thread.most)};
}

void check_memory(const Plan& plan, std::size_t threads, bool records_in_memory) {
  double needed = memory_needed(plan, threads).usual;
  for (std::size_t g = 0; records_in_memory && g < plan.generators.size(); ++g) {
    // The jobs from the first to the last hold ever fewer trials, so the middle one is typical.
    const std::size_t batches = (plan.generators[g].runs + kBatchSize - 1) / kBatchSize;
    needed += real(batches) * record_bytes(plan, assignment_for(plan, {g, batches / 2}, nullptr));
  }
  if (needed <= usable_memory()) return;
  throw Error(
      plan.study.place,
      fmt::format(
          "the grid is too large: it needs about {} of memory on {}, and there is {}; use "
          "shorter lengths, fewer runs or fewer threads{}",
          bytes_text(needed), counted(threads, "thread"), bytes_text(usable_memory()),
          records_in_memory ? fmt::format(", or keep the records in a folder with {}", spelled("out")) : ""));
}

double cache_needed(const Plan& plan, const std::vector<Job>& jobs) {
  double bytes = 0;
  for (const Job& job : jobs) bytes += cache_bytes(request_for(plan, assignment_for(plan, job, nullptr)));
  return bytes;
}

}  // namespace calibar
