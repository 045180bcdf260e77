// What one job of `paper` costs the process that owns the folder: its assignment, then its record checked,
// written and indexed.
#include <benchmark/benchmark.h>

#include "calibar/harness/api/pipeline.hpp"

namespace calibar {
namespace {

void coordinator_per_job(benchmark::State& state) {
  Monitor silent;
  Plan plan =
      checked_plan({"paper", {}, {}, kBatchSize * state.max_iterations}, standard_catalogue(), silent);
  plan.study.precision.reset();
  const TemporaryFolder folder;
  Store store(folder.path(), Store::Mode::fresh, silent);
  Coordinator coordinator(plan, store, jobs_of(plan, {}), silent);
  const std::string trials(kBatchSize * 64, 'x');
  for ([[maybe_unused]] auto _ : state) {
    const Assignment assignment = coordinator.take().value();
    state.PauseTiming();
    Record record{"job"};
    for (const Task& task : assignment.tasks) {
      record.pieces.push_back(
          {key_of(plan, assignment.job, task),
           std::string_view(trials).substr(0, kBatchSize * (task.kind == TaskKind::trials ? 64 : 8))});
    }
    const std::string bytes = encode_record(record);
    state.counters["record_bytes"] = static_cast<double>(bytes.size());
    state.ResumeTiming();
    coordinator.deliver(assignment.job, {bytes});
  }
}

BENCHMARK(coordinator_per_job)->Iterations(300)->UseRealTime()->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace calibar
