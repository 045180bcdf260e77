#include "calibar/harness/system/console.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cstdio>
#include <mutex>

#include "calibar/harness/system/disk.hpp"

namespace calibar {
namespace {

void write_error_stream(std::string_view text, bool is_status) {
  static std::mutex mutex;
  static bool status_shown = false;
  const std::scoped_lock lock(mutex);
  const std::string bytes = fmt::format("{}{}", status_shown ? "\r\033[K" : "", text);
  std::fwrite(bytes.data(), 1, bytes.size(), stderr);
  status_shown = is_status && !text.empty();
}

}  // namespace

void print(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) < text.size() || std::fflush(stdout) != 0)
    fail_on_file("write", "standard output");
}

void note(std::string_view line) { write_error_stream(fmt::format("calibar: {}\n", printable(line)), false); }

void show_status(std::string_view line) { write_error_stream(line, true); }

bool on_terminal() { return ::isatty(STDERR_FILENO) != 0; }

}  // namespace calibar
