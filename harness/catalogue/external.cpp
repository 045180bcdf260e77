#include "calibar/harness/catalogue/external.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <atomic>
#include <memory>
#include <mutex>

#include "calibar/generators/processes.hpp"
#include "calibar/harness/base/hash.hpp"
#include "calibar/harness/base/stopwatch.hpp"
#include "calibar/harness/catalogue/options.hpp"
#include "calibar/harness/catalogue/protocol.hpp"
#include "calibar/harness/system/child.hpp"

namespace calibar {
namespace {

/// More would spend the whole timeout on every trial of a study, for a column of failures.
constexpr int kMostTimeoutsInARow = 20;

/// A thread takes an idle child or starts one, so there are never more children than threads.
class Children {
 public:
  explicit Children(const Settings& settings)
      : command_(settings.list("command")),
        folder_(settings.folder()),
        timeout_(settings.number("timeout")) {}

  void start_one() { give_back(take()); }

  Estimate ask(const Statistic& statistic, const Request& request) {
    Estimate answer = exchange(statistic, request);
    if (!has_answered_) require_an_answer(statistic.observable(), request, answer.reason);
    return answer;
  }

 private:
  struct Idle {
    std::unique_ptr<Child> child;
    /// Whether it has answered, and taken the first byte of its next request.
    bool is_reading = false;
  };

  Idle take() {
    const std::scoped_lock lock(mutex_);
    if (idle_.empty()) return {std::make_unique<Child>(command_, folder_)};
    Idle idle = std::move(idle_.back());
    idle_.pop_back();
    return idle;
  }

  void give_back(Idle idle) {
    const std::scoped_lock lock(mutex_);
    idle_.push_back(std::move(idle));
  }

  /// A child that misbehaves is not given back, and so is killed. An answer counts only once the child has
  /// gone back to reading, so a second line can never be taken for the answer to the next trial.
  Estimate exchange(const Statistic& statistic, const Request& request) {
    Idle idle = take();
    Child& child = *idle.child;
    const auto lost = [&](const std::string& what) {
      return failed(fmt::format("the child {}{}", what,
                                child.complaints().empty() ? "" : "; its last words: " + child.complaints()));
    };
    if (idle.is_reading && child.has_unread_output()) {
      throw Error(
          "the child wrote a line between two requests, so its earlier answers may belong to other trials. "
          "Let it "
          "write exactly one line for each request, with the request's `seed` in it, and run again with "
          "--fresh");
    }
    const std::string line = request_line(statistic, request);
    const Child::Reply reply = child.exchange(std::string_view(line).substr(idle.is_reading ? 1 : 0),
                                              timeout_, request.stop_if_asked);
    count_timeouts(reply.outcome == Child::Outcome::timed_out);
    if (reply.outcome == Child::Outcome::timed_out)
      return lost(
          fmt::format("gave no answer within the timeout of {} s (does it end each answer with a newline, "
                      "and flush its output?)",
                      timeout_));
    if (reply.outcome == Child::Outcome::flooded) return lost("flooded its output");
    if (reply.outcome == Child::Outcome::ended) {
      const std::string how = child.ending();
      return lost(how.empty() ? "exited without an answer" : how);
    }
    Estimate answer;
    try {
      answer = parse_answer(reply.line, request);
    } catch (const NoAnswer& flaw) {
      return lost(fmt::format("wrote a line that is no answer: {} ({})", in_quotes(reply.line), flaw.what()));
    }
    idle.is_reading = child.await_reading(kRequestStart, timeout_, request.stop_if_asked);
    if (!idle.is_reading && child.has_unread_output())
      return failed("the child wrote more than one line for one request");
    has_answered_ = true;
    if (idle.is_reading) give_back(std::move(idle));
    return answer;
  }

  void count_timeouts(bool timed_out) {
    if (!timed_out) timeouts_in_a_row_ = 0;
    if (timed_out && ++timeouts_in_a_row_ >= kMostTimeoutsInARow && has_answered_) {
      throw Error(fmt::format("the child has run past its timeout of {} s {} times in a row; raise `timeout`",
                              timeout_, kMostTimeoutsInARow));
    }
  }

  /// One bad trial must not stop a study, and a child that can answer nothing must. Easy series tell which it
  /// is.
  void require_an_answer(const Observable& observable, Request request, const std::string& first_failure) {
    constexpr std::size_t kMostTries = 10;
    constexpr double kMostSeconds = 3;
    Observable mean = mean_observable();
    mean.name = observable.name;
    const GeneratorPtr process = ar1_process(0.5);
    const Batch easy = process->generate({.count = kMostTries, .length = 200});
    const Stopwatch watch;
    for (std::size_t attempt = 0; !has_answered_; ++attempt) {
      request.seed = hash_of("easy series", attempt);
      if (attempt == kMostTries || watch.seconds() > kMostSeconds)
        throw Error(fmt::format("{} never answers: {}", in_quotes(joined(command_, " ")), first_failure));
      const Run run = easy(attempt);
      exchange(Sample({run.front()}, {&mean, 1}).statistics().front(), request);
    }
  }

  Strings command_;
  Path folder_;
  double timeout_;
  std::atomic<bool> has_answered_ = false;
  std::atomic<int> timeouts_in_a_row_ = 0;
  std::mutex mutex_;
  std::vector<Idle> idle_;
};

Method external_method(const Settings& settings) {
  const auto children = std::make_shared<Children>(settings);
  return {.on_series = each_statistic([children](const Statistic& statistic, const Request& request) {
            return children->ask(statistic, request);
          }),
          .prepare = [children] { children->start_one(); },
          .opaque = true};
}

}  // namespace

Option command_option(const std::string& help) {
  return {.name = "command", .kind = OptionKind::command, .help = help, .list = true};
}

std::string command_hash(const Settings& settings, std::uint64_t hash) {
  const std::optional<Path> program = find_program(settings.text("command"));
  if (program && ::access(program->c_str(), R_OK) == 0) hash = hash_of(read_file(*program), hash);
  for (const std::string& word : settings.list("command")) {
    std::error_code no_file;
    if (is_regular_file(settings.folder() / word, no_file))
      hash = hash_of(read_file(settings.folder() / word), hash);
  }
  return fmt::format("{:016x}", hash);
}

EstimatorEntry external_entry() {
  const Option command = command_option("Run without a shell, from the study file's folder");

  Option timeout = option::number("timeout", "15", "Seconds allowed for one answer", 0.01, 1e6);
  timeout.incidental = true;
  return {"external",
          "Another program, over lines of JSON",
          {command, timeout},
          external_method,
          [](const Settings& settings) { return command_hash(settings, hash_of(settings.text("timeout"))); }};
}

}  // namespace calibar
