#include "calibar/harness/system/child.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <spawn.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <sstream>
#include <vector>

#include "calibar/harness/base/stopwatch.hpp"
#include "calibar/harness/error.hpp"

namespace calibar {
namespace {

constexpr std::chrono::microseconds kLongestWait(50'000);

struct Pipe {
  Descriptor read, write;

  Pipe() {
    std::array<int, 2> ends{};
    if (::pipe2(ends.data(), O_CLOEXEC) != 0) fail_on_file("make", "a pipe");
    read = Descriptor(ends[0]);
    write = Descriptor(ends[1]);
  }
};

/// `group` 0 starts a new process group.
pid_t spawn(Strings command, const Path& folder, pid_t group, const std::array<int, 3>& streams) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int i = 0; i < 3; ++i) posix_spawn_file_actions_adddup2(&actions, streams.at(i), i);
  if (!folder.empty()) posix_spawn_file_actions_addchdir_np(&actions, folder.c_str());
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t all;
  sigfillset(&all);
  posix_spawnattr_setsigdefault(&attributes, &all);
  posix_spawnattr_setpgroup(&attributes, group);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGDEF);
  std::vector<char*> arguments;
  for (std::string& word : command) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  pid_t pid = -1;
  const int error = posix_spawnp(&pid, arguments[0], &actions, &attributes, arguments.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  errno = error;
  if (error != 0) fail_on_file("start", in_quotes(command[0]));
  return pid;
}

Descriptor non_blocking(Descriptor file) {
  ::fcntl(file.number(), F_SETFL, O_NONBLOCK);
  return file;
}

/// Appends what is ready, and closes the file at its end.
std::size_t drain(Descriptor& file, std::string& into) {
  std::array<char, 1 << 16> buffer;
  const ssize_t count = ::read(file.number(), buffer.data(), buffer.size());
  if (count == 0) file = Descriptor();
  if (count <= 0) return 0;
  into.append(buffer.data(), count);
  return count;
}

/// A child that has closed its input must not take this process down with SIGPIPE.
ssize_t write_without_signal(const Descriptor& file, std::string_view bytes) {
  sigset_t broken_pipe;
  sigset_t before;
  sigemptyset(&broken_pipe);
  sigaddset(&broken_pipe, SIGPIPE);
  pthread_sigmask(SIG_BLOCK, &broken_pipe, &before);
  const ssize_t count = ::write(file.number(), bytes.data(), bytes.size());
  const int error = errno;
  const timespec no_wait{};
  sigtimedwait(&broken_pipe, nullptr, &no_wait);
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  errno = error;
  return count;
}

}  // namespace

Child::Child(const Strings& command, const Path& folder) {
  // The child joins the process group of a watchdog, which kills the group when the lifeline closes. The
  // kernel closes it however this process ends, by SIGKILL too.
  Pipe lifeline;
  const Descriptor nowhere(::open("/dev/null", O_WRONLY | O_CLOEXEC));
  watchdog_ = spawn({"/bin/sh", "-c", "read -r line; kill -9 0"}, {}, 0,
                    {lifeline.read.number(), nowhere.number(), nowhere.number()});
  lifeline_ = std::move(lifeline.write);
  try {
    Pipe input;
    Pipe output;
    Pipe errors;
    pid_ = spawn(command, folder, watchdog_,
                 {input.read.number(), output.write.number(), errors.write.number()});
    input_ = non_blocking(std::move(input.write));
    output_ = non_blocking(std::move(output.read));
    errors_ = non_blocking(std::move(errors.read));
  } catch (...) {
    kill_all();
    throw;
  }
}

Child::~Child() { kill_all(); }

void Child::kill_all() {
  ::kill(-watchdog_, SIGKILL);
  for (const pid_t pid : {pid_, watchdog_}) {
    if (pid <= 0) continue;
    ::kill(pid, SIGKILL);
    ::waitpid(pid, nullptr, 0);
  }
}

Child::Reply Child::exchange(std::string_view input, double seconds,
                             const std::function<void()>& stop_if_asked) {
  const Stopwatch watch;
  if (std::exchange(has_first_byte_, false)) input.remove_prefix(1);
  if (std::exchange(has_been_asked_, true)) complaints_.clear();
  for (;;) {
    if (const std::size_t end = unread_.find('\n'); end != std::string::npos) {
      Reply reply{Outcome::line, unread_.substr(0, end)};
      unread_.erase(0, end + 1);
      return reply;
    }
    if (unread_.size() > kMostBytes) return {Outcome::flooded};
    if (output_.number() < 0) return {Outcome::ended};
    if (watch.seconds() > seconds) return {Outcome::timed_out};
    stop_if_asked();
    transfer(input, kLongestWait);
  }
}

Child::Reply Child::read_all(double seconds, std::size_t most_bytes,
                             const std::function<void()>& stop_if_asked) {
  const Stopwatch watch;
  input_ = Descriptor();
  for (std::string_view nothing; output_.number() >= 0; transfer(nothing, kLongestWait)) {
    if (unread_.size() > most_bytes) return {Outcome::flooded};
    if (watch.seconds() > seconds) return {Outcome::timed_out};
    stop_if_asked();
  }
  return {Outcome::ended, std::exchange(unread_, {})};
}

bool Child::await_reading(char next, double seconds, const std::function<void()>& stop_if_asked) {
  const Stopwatch watch;

  // No event tells that a pipe has become empty, so it is looked at, less and less often.
  for (std::chrono::microseconds pause(10);; pause = std::min(pause * 3 / 2, kLongestWait)) {
    int waiting = 0;
    if (::ioctl(input_.number(), FIONREAD, &waiting) != 0) fail_on_file("look into", "a pipe");
    if (has_unread_output() || output_.number() < 0 || watch.seconds() > seconds) return false;
    if (waiting == 0 && has_first_byte_) return true;
    stop_if_asked();
    // The byte goes only into an empty pipe, or the child could take it together with the last input.
    if (waiting == 0) has_first_byte_ = write_without_signal(input_, {&next, 1}) == 1;
    std::string_view nothing;
    transfer(nothing, pause);
  }
}

void Child::transfer(std::string_view& input, std::chrono::microseconds patience) {
  std::array<pollfd, 3> files = {{{input.empty() ? -1 : input_.number(), POLLOUT, 0},
                                  {output_.number(), POLLIN, 0},
                                  {errors_.number(), POLLIN, 0}}};
  const timespec limit{0, std::chrono::nanoseconds(patience).count()};
  if (::ppoll(files.data(), files.size(), &limit, nullptr) <= 0) return;
  if (files[0].revents != 0) {
    const ssize_t count = write_without_signal(input_, input);
    input.remove_prefix(count >= 0 ? count : errno == EPIPE ? input.size() : 0);
  }
  if (files[1].revents != 0) drain(output_, unread_);
  if (files[2].revents != 0) drain(errors_, complaints_);
  if (complaints_.size() > kMostBytes / 2) complaints_.erase(0, kMostBytes / 4);
}

bool Child::has_unread_output() {
  drain(output_, unread_);
  return !trimmed(unread_).empty();
}

std::string Child::ending() {
  int status = 0;
  for (const Stopwatch watch; ::waitpid(pid_, &status, WNOHANG) != pid_; ::usleep(500)) {
    if (watch.seconds() > 2) return "closed its output";
  }
  pid_ = -1;
  while (complaints_.size() < kMostBytes && drain(errors_, complaints_) > 0) {
  }
  if (WIFSIGNALED(status))
    return fmt::format("was killed by signal {} ({})", WTERMSIG(status), ::strsignal(WTERMSIG(status)));
  return WEXITSTATUS(status) == 0 ? "" : fmt::format("exited with status {}", WEXITSTATUS(status));
}

std::string Child::complaints() const {
  constexpr std::size_t kKept = 300;
  const std::string_view text = trimmed(complaints_);
  return printable(text.substr(text.size() - std::min(text.size(), kKept)));
}

std::optional<Path> find_program(const std::string& name) {
  if (name.find('/') != std::string::npos) return {};
  const char* path = std::getenv("PATH");
  std::istringstream folders(path != nullptr ? path : "/bin:/usr/bin");
  for (std::string folder; std::getline(folders, folder, ':');) {
    const Path program = Path(folder) / name;
    if (::access(program.c_str(), X_OK) == 0 && is_regular_file(program)) return program;
  }
  return {};
}

}  // namespace calibar
