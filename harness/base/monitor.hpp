// One call's observer, as the threads of that call see it.
#pragma once

#include <atomic>
#include <functional>
#include <mutex>
#include <set>
#include <string>

#include "calibar/harness/observer.hpp"

namespace calibar {

/// Safe from several threads. Each call to the library has its own, so two calls cannot stop each other.
class Monitor {
 public:
  explicit Monitor(Observer observer = {}) : observer_(std::move(observer)) {}

  void note(const std::string& sentence);
  /// Makes a note, unless this sentence has been said already.
  void note_once(const std::string& sentence);
  void progress(const Progress& progress);

  /// Throws Stopped if the observer has cancelled, or `ask_to_stop` was called. Long work calls this often.
  void stop_if_asked();
  /// `stop_if_asked` as a function object, for code that knows no monitor. It refers to this monitor.
  [[nodiscard]] std::function<void()> stopper() {
    return [this] { stop_if_asked(); };
  }
  /// A thread that has failed stops the others with this.
  void ask_to_stop() { asked_ = true; }

  /// If it is set, it gets the table of those answers that are known before a long wait, from one thread.
  std::function<void(std::string_view)> preview = {};

 private:
  Observer observer_;
  std::mutex mutex_;
  std::set<std::string> said_;
  std::atomic<bool> asked_ = false;
};

}  // namespace calibar
