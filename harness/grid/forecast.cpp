#include "calibar/harness/grid/forecast.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/harness/grid/cache.hpp"
#include "calibar/harness/grid/cost_model.hpp"
#include "calibar/harness/grid/footprint.hpp"

namespace calibar {
namespace {

constexpr double kSecondsForTiming = 5;
constexpr std::size_t kMostTimedGenerators = 40;
constexpr std::size_t kMostListedJobs = 100;
constexpr std::size_t kMostTasksLookedAt = 300'000;

/// The cost model of each generator in an even sample of them, which starts with the first.
std::map<std::size_t, CostModel> cost_models(const Plan& plan, Monitor& monitor) {
  const Stopwatch watch;
  const std::size_t count = std::min(plan.generators.size(), kMostTimedGenerators);
  std::map<std::size_t, CostModel> models;
  for (std::size_t i = 0; i < count && watch.seconds() < kSecondsForTiming; ++i) {
    const std::size_t generator = i * plan.generators.size() / count;
    models.try_emplace(generator, plan, generator, (kSecondsForTiming - watch.seconds()) / real(count - i),
                       monitor);
  }
  return models;
}

/// One job in so many is looked at. The stride shares no factor with the number of batches or of shards, so
/// that the sample favours none of them.
std::size_t stride_for(const Plan& plan, const Shard& shard) {
  const double tasks_in_a_batch = real(plan.cells() + 4 * plan.generators.size());
  auto stride = static_cast<std::size_t>(
      std::ceil(real(plan.batches()) * tasks_in_a_batch / real(shard.count) / kMostTasksLookedAt));
  while (std::gcd(stride, plan.batches() * shard.count) != 1) ++stride;
  return stride;
}

}  // namespace

Forecast forecast(const Plan& plan, const Shard& shard, const Store& store, std::size_t threads,
                  Monitor& monitor) {
  const std::map<std::size_t, CostModel> models = cost_models(plan, monitor);
  Forecast result;
  result.memory_bytes = memory_needed(plan, threads).most;
  const std::size_t stride = stride_for(plan, shard);
  const std::size_t own_jobs = (job_count(plan) + shard.count - 1 - shard.index) / shard.count;
  for (std::size_t i = 0; i < own_jobs; i += stride) {
    monitor.stop_if_asked();
    // A shard counts the jobs generator by generator.
    const std::size_t index = shard.index + i * shard.count;
    const Assignment assignment =
        assignment_for(plan, {index / plan.batches(), index % plan.batches()}, &store);
    if (assignment.tasks.empty()) continue;
    const std::size_t stands_for = std::min(stride, own_jobs - i);
    const CostModel& model = std::prev(models.upper_bound(assignment.job.generator))->second;
    const RunRequest request = request_for(plan, assignment);
    const double seconds = model.seconds(assignment);
    result.jobs += stands_for;
    result.processor_seconds += real(stands_for) * seconds;
    result.time_is_lower_bound = result.time_is_lower_bound || !model.complete();
    result.record_bytes += real(stands_for) * record_bytes(plan, assignment);
    result.cache_bytes += real(stands_for) * cache_bytes(request);
    if (result.first_jobs.size() < kMostListedJobs)
      result.first_jobs.push_back({job_name(plan, assignment.job),
                                   {request.first, request.count},
                                   request.length,
                                   assignment.tasks.size(),
                                   seconds});
  }
  return result;
}

}  // namespace calibar
