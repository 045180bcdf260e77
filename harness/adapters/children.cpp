#include "calibar/harness/adapters/children.hpp"

#include <fmt/core.h>

#include "calibar/harness/adapters/protocol.hpp"
#include "calibar/harness/base/spelling.hpp"
#include "calibar/harness/base/stopwatch.hpp"

namespace calibar {

Children::Children(Strings command, const Settings& settings)
    : command_(std::move(command)), folder_(settings.folder()), timeout_(settings.number("timeout")) {}

Children::Idle Children::take() {
  const std::scoped_lock lock(mutex_);
  if (idle_.empty()) return {std::make_unique<Child>(command_, folder_)};
  Idle idle = std::move(idle_.back());
  idle_.pop_back();
  return idle;
}

void Children::give_back(Idle idle) {
  const std::scoped_lock lock(mutex_);
  idle_.push_back(std::move(idle));
}

// Starting is no part of a trial, and loading libraries from a cluster's file system can take minutes. Once
// one child has shown how long it takes, another that is far slower is replaced.
Children::Idle Children::take_started(const std::function<void()>& stop_if_asked) {
  constexpr double kTimeoutsForFirstStart = 40, kSlowerStart = 4;
  for (;;) {
    Idle idle = take();
    if (idle.is_reading) return idle;
    const bool is_first = !has_answered_;
    const double allowed =
        is_first ? kTimeoutsForFirstStart * timeout_ : timeout_ + kSlowerStart * longest_start_;
    const Stopwatch watch;
    const bool reads = idle.child->await_reading(kRequestStart, allowed, stop_if_asked);
    if (reads) longest_start_ = std::max(longest_start_.load(), watch.seconds());
    // One that has ended, or has written something, fails in the exchange, which says how.
    if (reads || watch.seconds() <= allowed) return idle;
    if (is_first)
      give_up(
          fmt::format("the child gave no answer within {:g} s, which is {} times its timeout, and has not "
                      "begun to read its input",
                      allowed, kTimeoutsForFirstStart));
    count_timeouts(true);
  }
}

// A child that misbehaves is not given back, and so is killed. An answer counts only once the child has
// gone back to reading, so a second line can never be taken for the answer to the next trial.
std::string Children::exchange(const std::string& line, const std::function<void()>& stop_if_asked,
                               const std::function<void(std::string_view)>& read) {
  Idle idle = take_started(stop_if_asked);
  Child& child = *idle.child;
  const auto lost = [&](const std::string& what) {
    return fmt::format("the child {}{}", what,
                       child.complaints().empty() ? "" : "; its last words: " + child.complaints());
  };
  if (idle.is_reading && child.has_unread_output()) {
    throw Error(fmt::format(
        "the child wrote a line between two requests, so its earlier answers may belong to other trials. Let "
        "it write exactly one line for each request, with the request's `seed` in it, and run again with {}",
        spelled_switch("fresh")));
  }
  const Child::Reply reply = child.exchange(line, timeout_, stop_if_asked);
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
  try {
    read(reply.line);
  } catch (const NoAnswer& flaw) {
    return lost(fmt::format("wrote a line that is no answer: {} ({})", in_quotes(reply.line), flaw.what()));
  }
  idle.is_reading = child.await_reading(kRequestStart, timeout_, stop_if_asked);
  if (!idle.is_reading && child.has_unread_output())
    return "the child wrote more than one line for one request";
  has_answered_ = true;
  if (idle.is_reading) give_back(std::move(idle));
  return "";
}

void Children::count_timeouts(bool timed_out) {
  // More would spend the whole timeout on every trial of a study, for a column of failures.
  constexpr int kMostTimeoutsInARow = 20;
  if (!timed_out) timeouts_in_a_row_ = 0;
  if (timed_out && ++timeouts_in_a_row_ >= kMostTimeoutsInARow && has_answered_) {
    throw Error(fmt::format("the child has run past its timeout of {} s {} times in a row; raise `timeout`",
                            timeout_, kMostTimeoutsInARow));
  }
}

void Children::give_up(const std::string& failure) const {
  throw Error(fmt::format("{} never answers: {}", in_quotes(joined(command_, " ")), failure));
}

}  // namespace calibar
