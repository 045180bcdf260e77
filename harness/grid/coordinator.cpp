#include "calibar/harness/grid/coordinator.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "calibar/harness/support/console.hpp"

namespace calibar {

std::vector<Job> jobs_of(const Plan& plan, const Shard& shard) {
  std::vector<Job> jobs;
  for (std::size_t index = 0; index < job_count(plan); ++index) {
    const Job job = job_at(plan, index);
    if ((job.generator * plan.batches() + job.batch) % shard.count == shard.index) jobs.push_back(job);
  }
  return jobs;
}

Order order_for(const Plan& plan, const Job& job, const Store* store) {
  Order order{job, tasks_of(plan, job)};
  if (store != nullptr)
    std::erase_if(order.tasks, [&](const Task& task) { return store->has(key_of(plan, job, task)); });
  return order;
}

std::vector<Job> unfinished(const Plan& plan, std::vector<Job> jobs, const Store* store) {
  std::erase_if(jobs, [&](const Job& job) { return order_for(plan, job, store).tasks.empty(); });
  return jobs;
}

Coordinator::Coordinator(const Plan& plan, Store& store, std::vector<Job> jobs)
    : plan_(plan),
      store_(store),
      jobs_(std::move(jobs)),
      terminal_(on_terminal()),
      next_report_(terminal_ ? 0.5 : 5) {}

std::optional<Order> Coordinator::take() {
  const std::scoped_lock lock(mutex_);
  while (taken_ < jobs_.size()) {
    // Two generators that differ only in their labels share their records.
    Order order = order_for(plan_, jobs_[taken_++], &store_);
    if (!order.tasks.empty()) return order;
    ++delivered_;
    ++done_;
  }
  return {};
}

void Coordinator::deliver(const std::string& record) {
  store_.add(record);
  const std::scoped_lock lock(mutex_);
  if (++delivered_ == jobs_.size()) show_status("");
}

void Coordinator::advance(double jobs) {
  const std::scoped_lock lock(mutex_);
  done_ += jobs;
  const double elapsed = watch_.seconds();
  if (elapsed < next_report_ || done_ <= 0) return;
  next_report_ = elapsed + (terminal_ ? 0.2 : std::clamp(elapsed / 2, 5.0, 120.0));
  const double share = std::min(1.0, done_ / static_cast<double>(jobs_.size()));
  const std::string line =
      fmt::format("{:.0f}% after {}, {} of {} done, about {} left", 100 * share, duration_text(elapsed),
                  delivered_, counted(jobs_.size(), "job"), duration_text(elapsed * (1 - share) / share));
  if (!terminal_) return note(line);
  constexpr std::size_t kBar = 16;
  show_status(
      fmt::format("[{:{}}] {}", std::string(static_cast<std::size_t>(share * kBar), '#'), kBar, line));
}

}  // namespace calibar
