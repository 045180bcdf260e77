#include "calibar/harness/grid/progress.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace calibar {

void Pace::tick() {
  const double now = watch_.seconds();
  for (Kind& kind : kinds_) kind.seconds += kind.running * (now - now_);
  now_ = now;
}

void Pace::start(std::size_t kind) {
  tick();
  ++kinds_.at(kind).running;
}

void Pace::finish(std::size_t kind) {
  tick();
  --kinds_.at(kind).running;
  if (++finished_ == kinds_[0].jobs + kinds_[1].jobs) show_status("");
}

double Pace::seconds_left() const {
  double seconds = 0;
  for (std::size_t i = 0; i < kinds_.size(); ++i) {
    const Kind& pace = kinds_.at(kinds_.at(i).done > 0 ? i : 1 - i);
    seconds +=
        std::max(0.0, static_cast<double>(kinds_.at(i).jobs) - kinds_.at(i).done) * pace.seconds / pace.done;
  }
  return seconds / std::max(1.0, kinds_[0].running + kinds_[1].running);
}

void Pace::advance(std::size_t kind, double share) {
  tick();
  kinds_.at(kind).done += share;
  if (now_ < next_report_ || kinds_.at(kind).done <= 0) return;
  next_report_ = now_ + (terminal_ ? 0.2 : std::clamp(now_ / 2, 5.0, 120.0));
  const double left = seconds_left();
  const double done = now_ / (now_ + left);
  const std::string line =
      fmt::format("{:.0f}% after {}, {} of {} done, about {} left", 100 * done, duration_text(now_),
                  finished_, counted(kinds_[0].jobs + kinds_[1].jobs, "job"), duration_text(left));
  if (!terminal_) return note(line);
  constexpr std::size_t kBar = 12;
  show_status(fmt::format("[{:{}}] {}", std::string(static_cast<std::size_t>(done * kBar), '#'), kBar, line));
}

}  // namespace calibar
