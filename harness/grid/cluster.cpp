#include "calibar/harness/grid/cluster.hpp"

#include <fmt/core.h>

#include <future>
#include <mutex>

#include "calibar/harness/base/bytes.hpp"
#include "calibar/harness/grid/messages.hpp"
#include "calibar/harness/system/stop.hpp"

namespace calibar {
namespace {

enum Tag : int { kStudy, kRequest, kOrder, kRecord, kFinished };

/// No bytes for no order.
std::string encode_order(const std::optional<Order>& order) {
  if (!order) return "";
  ByteWriter writer;
  writer.integer(order->job.generator);
  writer.integer(order->job.batch);
  for (const Task& task : order->tasks) {
    for (const std::size_t number :
         {static_cast<std::size_t>(task.kind), task.n, task.subject, task.estimator})
      writer.integer(number);
  }
  return writer.bytes;
}

std::optional<Order> decode_order(std::string_view bytes) {
  if (bytes.empty()) return {};
  ByteReader reader{bytes};
  Order order{{reader.integer(), reader.integer()}, {}};
  while (!reader.rest.empty())
    order.tasks.push_back(
        {static_cast<TaskKind>(reader.integer()), reader.integer(), reader.integer(), reader.integer()});
  return order;
}

/// Rank 0, as another rank's threads see it.
class Remote final : public Dispatcher {
 public:
  std::optional<Order> take() override {
    const std::scoped_lock lock(mutex_);
    messages::send(0, kRequest, "");
    return decode_order(messages::receive().bytes);
  }
  void deliver(const Job& job, std::string_view record) override {
    const std::scoped_lock lock(mutex_);
    messages::send(0, kRecord, encode_order(Order{job, {}}).append(record));
  }

 private:
  std::mutex mutex_;
};

void serve(Dispatcher& dispatcher, std::size_t followers) {
  while (followers > 0) {
    stop_if_asked();
    const messages::Message message = messages::receive();
    if (message.tag == kRequest) messages::send(message.rank, kOrder, encode_order(dispatcher.take()));
    if (message.tag == kFinished) --followers;
    if (message.tag == kRecord) {
      ByteReader reader{message.bytes};
      const Job job{reader.integer(), reader.integer()};
      dispatcher.advance(job, 1);
      dispatcher.deliver(job, reader.rest);
    }
  }
}

}  // namespace

Cluster::Cluster() : ranks_(launched_copies()) {
  if (ranks_ > 1) rank_ = messages::start(ranks_);
}

Cluster::~Cluster() {
  if (ranks_ > 1 && finished_) messages::finish();
}

double Cluster::lead(const Plan& plan, Dispatcher& dispatcher, const WorkOptions& options) {
  if (ranks_ == 1) return work_through(plan, dispatcher, options);
  ByteWriter study;
  study.text(plan.study.toml);
  study.text((plan.study.folder / Path(plan.study.place.file).filename()).string());
  for (const auto& [what, version] : plan.versions()) study.text(version);
  for (std::size_t rank = 1; rank < ranks_; ++rank)
    messages::send(static_cast<int>(rank), kStudy, study.bytes);
  auto own_work = std::async(std::launch::async, [&] { return work_through(plan, dispatcher, options); });
  try {
    serve(dispatcher, ranks_ - 1);
  } catch (const Stopped&) {
    own_work.get();  // its failure, if that is what stopped the work
    throw;
  } catch (...) {
    ask_to_stop();
    throw;
  }
  finished_ = true;
  return own_work.get();
}

void Cluster::follow(const Catalogue& catalogue, const WorkOptions& options) {
  const std::string bytes = messages::receive().bytes;
  ByteReader reader{bytes};
  const std::string_view text = reader.text();
  Study study = parse_study(text, reader.text());
  if (!is_directory(study.folder)) study.folder = std::filesystem::current_path();
  const Plan plan = make_plan(std::move(study), catalogue);
  for (const auto& [what, version] : plan.versions()) {
    if (reader.text() != version)
      throw Error(fmt::format(
          "rank {} has another version of the {} than rank 0; give every machine the same calibar and files",
          rank_, what));
  }
  for (const PlannedEstimator& estimator : plan.estimators) estimator.prepare();
  Remote remote;
  work_through(plan, remote, options);
  messages::send(0, kFinished, "");
  finished_ = true;
}

}  // namespace calibar
