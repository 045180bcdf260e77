#include "calibar/harness/grid/workers.hpp"

#include <algorithm>
#include <atomic>
#include <ctime>
#include <mutex>
#include <utility>

#include "calibar/harness/grid/cache.hpp"
#include "calibar/harness/grid/job.hpp"
#include "calibar/harness/system/parallel.hpp"

namespace calibar {
namespace {

/// For the time left: a generator that reports its progress is taken to be this much of its job.
constexpr double kGenerationShare = 0.9;

double thread_seconds() {
  timespec time{};
  ::clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

auto timed(std::atomic<double>& seconds, const auto& work) {
  const double start = thread_seconds();
  auto result = work();
  seconds += thread_seconds() - start;
  return result;
}

std::string do_job(const Plan& plan, const Assignment& assignment, const WorkOptions& options,
                   Dispatcher& dispatcher, Monitor& monitor, std::atomic<double>& generating) {
  const PlannedGenerator& generator = plan.generators[assignment.job.generator];
  RunRequest request = request_for(plan, assignment);
  double done = 0;
  request.stop_if_asked = monitor.stopper();
  request.with_help = with_idle_help;
  request.progress = [&](double share) {
    monitor.stop_if_asked();
    dispatcher.advance(assignment.job,
                       kGenerationShare * share - std::exchange(done, kGenerationShare * share));
  };
  const auto batch_of = [&](const PlannedGenerator& source) -> Batch {
    const Batch batch = timed(generating, [&] {
      return options.cache.empty() ? source.source->generate(request)
                                   : cached_batch(options, source, request, monitor);
    });
    return [&generating, batch](std::size_t run) { return timed(generating, [&] { return batch(run); }); };
  };
  const PlannedGenerator twin{generator.label,
                              "",
                              generator.version + "+in equilibrium",
                              generator.source->in_equilibrium(),
                              generator.seed,
                              generator.is_opaque};
  const bool follows_from_twin = generator.source->from_equilibrium(request, {}) != nullptr;
  JobRuns runs{batch_of(follows_from_twin ? twin : generator), {}};
  runs.in_equilibrium = runs.own;
  if (follows_from_twin) {
    runs.own = generator.source->from_equilibrium(request, runs.in_equilibrium);
  } else if (twin.source && std::ranges::any_of(assignment.tasks, needs_equilibrium)) {
    request.progress = [&](double /*share*/) { monitor.stop_if_asked(); };
    runs.in_equilibrium = batch_of(twin);
  }
  return compute_record(plan, assignment, runs, monitor,
                        [&](double share) { dispatcher.advance(assignment.job, (1 - done) * share); });
}

}  // namespace

double work_through(const Plan& plan, Dispatcher& dispatcher, const WorkOptions& options, Monitor& monitor) {
  std::atomic<double> generating = 0;
  std::mutex mutex;
  std::exception_ptr failure;
  const auto worker = [&] {
    try {
      while (const std::optional<Assignment> assignment = dispatcher.take())
        dispatcher.deliver(assignment->job,
                           do_job(plan, *assignment, options, dispatcher, monitor, generating));
    } catch (...) {
      const std::scoped_lock lock(mutex);
      if (!failure) failure = std::current_exception();
      monitor.ask_to_stop();
    }
  };
  with_threads(options.threads, [&] { on_every_thread(worker); });
  if (failure) std::rethrow_exception(failure);
  return generating;
}

}  // namespace calibar
