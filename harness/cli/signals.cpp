#include "calibar/harness/cli/signals.hpp"

#include <unistd.h>

#include <array>
#include <atomic>
#include <csignal>
#include <string_view>

namespace calibar {
namespace {

/// One call to an estimator can take longer than this. Files are only ever renamed into place, so leaving
/// without unwinding loses nothing.
constexpr unsigned kGraceSeconds = 3;
constexpr std::array kSignals = {SIGINT, SIGTERM, SIGALRM};

std::atomic<bool> asked = false;
std::array<struct sigaction, kSignals.size()> earlier_actions;

void on_signal(int signal) {
  if (signal == SIGALRM) {
    constexpr std::string_view kMessage =
        "\ncalibar: stopped. Finished jobs are kept; the same command continues.\n";
    [[maybe_unused]] const ssize_t written = ::write(STDERR_FILENO, kMessage.data(), kMessage.size());
    ::_exit(2);
  }
  if (!asked.exchange(true)) ::alarm(kGraceSeconds);
}

}  // namespace

StopOnSignal::StopOnSignal() {
  struct sigaction action = {};
  action.sa_handler = on_signal;
  action.sa_flags = SA_RESTART;
  for (std::size_t i = 0; i < kSignals.size(); ++i)
    ::sigaction(kSignals.at(i), &action, &earlier_actions.at(i));
}

StopOnSignal::~StopOnSignal() {
  ::alarm(0);
  for (std::size_t i = 0; i < kSignals.size(); ++i)
    ::sigaction(kSignals.at(i), &earlier_actions.at(i), nullptr);
  asked = false;
}

bool signal_has_come() { return asked.load(std::memory_order_relaxed); }

}  // namespace calibar
