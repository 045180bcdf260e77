// A text file line by line, in a buffer of bounded size.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "calibar/harness/error.hpp"
#include "calibar/harness/files/source.hpp"

namespace calibar {

inline constexpr std::size_t kLongestLine = 4 << 20;

struct Line {
  std::string_view text;
  std::size_t number = 0;
  /// False for a last line that stops without a line end.
  bool ended = true;
};

/// Lines end in LF, CRLF or CR. A byte-order mark is dropped and UTF-16 is decoded; other bytes stay as they
/// are. The text of a line is valid until the next call of `next` or `look_ahead`.
class Lines {
 public:
  Lines(Source source, std::string name);

  std::optional<Line> next();
  /// Up to so many of the lines that `next` will give, or fewer if they are very long.
  std::vector<Line> look_ahead(std::size_t count);
  /// How many lines `next` has given.
  [[nodiscard]] std::size_t count() const { return number_; }
  [[nodiscard]] Place place(std::size_t line = 0) const { return {name_, line}; }

 private:
  void read_more();
  std::optional<Line> buffered_line();

  Source source_;
  std::string name_;
  std::string buffer_;
  /// It grows, so that a small file costs little.
  std::size_t chunk_ = 1 << 12;
  std::size_t position_ = 0;
  std::size_t number_ = 0;
  bool exhausted_ = false;
  bool has_returns_ = true;
  /// The next LF at or after `position_`, so that a file of CRs is not searched to its end for each line.
  std::size_t next_feed_ = 0;
};

}  // namespace calibar
