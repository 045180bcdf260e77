// A child process that cannot outlive this one.
#pragma once

#include <sys/types.h>

#include <chrono>
#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "calibar/harness/base/text.hpp"
#include "calibar/harness/system/disk.hpp"

namespace calibar {

class Child {
 public:
  enum class Outcome { line, ended, timed_out, flooded };
  struct Reply {
    Outcome outcome;
    std::string line = {};
  };

  /// A longer line is a flood.
  static constexpr std::size_t kMostBytes = 1 << 20;

  /// Runs the command in `folder`, without a shell. Throws Error if it cannot start.
  Child(const Strings& command, const Path& folder);
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  /// Kills the child and whatever it started.
  ~Child();

  /// Writes `input` and waits for one line of output. While it waits it calls `stop_if_asked`, which may
  /// throw.
  Reply exchange(std::string_view input, double seconds, const std::function<void()>& stop_if_asked);
  /// Waits until the child asks for more input, and so has written all that it had to say about the last.
  /// That shows in its taking `next`, the first byte of the next input, which `exchange` then leaves out.
  /// False if it ends, writes more, or takes too long.
  bool await_reading(char next, double seconds, const std::function<void()>& stop_if_asked);
  /// Closes its input, and returns all that it writes until it closes its output, up to `most_bytes`.
  Reply read_all(double seconds, std::size_t most_bytes, const std::function<void()>& stop_if_asked);
  /// Whether it wrote more than the line that was read.
  [[nodiscard]] bool has_unread_output();
  /// Gives it a moment to exit, and says how it did; empty for status 0.
  std::string ending();
  /// The end of what it wrote to standard error, on one line.
  [[nodiscard]] std::string complaints() const;

 private:
  /// Takes in what the child has written, or writes some of `input`, as soon as either is possible.
  void transfer(std::string_view& input, std::chrono::microseconds patience);
  void kill_all();

  pid_t watchdog_ = -1;
  pid_t pid_ = -1;
  Descriptor lifeline_, input_, output_, errors_;
  std::string unread_;
  std::string complaints_;
  bool has_first_byte_ = false, has_been_asked_ = false;
};

/// Where a bare name is on the PATH.
std::optional<Path> find_program(const std::string& name);

}  // namespace calibar
