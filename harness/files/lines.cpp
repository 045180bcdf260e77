#include "calibar/harness/files/lines.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "calibar/harness/base/encoding.hpp"

namespace calibar {
namespace {

constexpr std::size_t kChunk = 1 << 18;

}  // namespace

Lines::Lines(Source source, std::string name) : source_(std::move(source)), name_(std::move(name)) {
  read_more();

  while (std::string_view(buffer_).substr(position_).starts_with(kByteOrderMark))
    position_ += kByteOrderMark.size();
}

void Lines::read_more() {
  buffer_.erase(0, std::exchange(position_, 0));
  const std::size_t before = buffer_.size();
  buffer_.resize(before + chunk_);
  buffer_.resize(before + source_(&buffer_[before], chunk_));
  exhausted_ = buffer_.size() < before + chunk_;
  chunk_ = std::min(4 * chunk_, kChunk);
  next_feed_ = buffer_.find('\n');
  has_returns_ = buffer_.find('\r') != std::string::npos;
}

[[gnu::always_inline]] inline std::optional<Line> Lines::buffered_line() {
  if (next_feed_ < position_) next_feed_ = std::string_view(buffer_).find('\n', position_);
  std::string_view text = std::string_view(buffer_).substr(position_, next_feed_ - position_);
  if (has_returns_) text = text.substr(0, text.find('\r'));
  if (text.size() > kLongestLine)
    throw Error(place(number_ + 1),
                fmt::format("the line is longer than the limit of {} bytes", kLongestLine));
  const std::size_t end = position_ + text.size();
  // Only the byte after a CR tells whether an LF belongs to it.
  if (exhausted_ ? position_ == buffer_.size() : end + 1 >= buffer_.size()) return {};
  const bool ended = end < buffer_.size();
  position_ = !ended ? end : end + (buffer_[end] == '\r' && end + 1 == next_feed_ ? 2 : 1);
  return Line{text, ++number_, ended};
}

std::optional<Line> Lines::next() {
  for (;;) {
    if (std::optional<Line> line = buffered_line(); line || exhausted_) return line;
    read_more();
  }
}

std::vector<Line> Lines::look_ahead(std::size_t count) {
  for (;; read_more()) {
    const auto state = std::tuple(position_, number_, next_feed_);
    std::vector<Line> lines;
    while (lines.size() < count) {
      const std::optional<Line> line = buffered_line();
      if (!line) break;
      lines.push_back(*line);
    }
    std::tie(position_, number_, next_feed_) = state;
    if (lines.size() == count || exhausted_ || buffer_.size() - position_ > kLongestLine + kChunk)
      return lines;
  }
}

}  // namespace calibar
