// A text file line by line, in a buffer of bounded size.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "calibar/harness/files/table.hpp"

namespace calibar {

struct Line {
  std::string_view text;
  std::size_t number = 0;
  /// False for a last line that stops without a line end.
  bool ended = true;
};

/// Lines end in LF, CRLF or CR. A byte-order mark is dropped and UTF-16 is decoded; other bytes stay as they
/// are.
class Lines {
 public:
  /// `start` holds the bytes already taken from the source.
  Lines(const Source& source, std::string start, std::string name);

  /// Valid until the next call.
  std::optional<Line> next();
  /// The first lines, up to some thousands, which `next` will give again. Valid until `next` is called.
  std::vector<Line> look_ahead();

  [[nodiscard]] Place place(std::size_t line = 0) const { return {name_, line}; }

 private:
  void read_more();
  std::optional<Line> buffered_line();

  const Source& source_;
  std::string name_;
  const char* encoding_;
  std::string undecoded_;
  std::string buffer_;
  std::size_t position_ = 0;
  std::size_t number_ = 0;
  bool exhausted_ = false;
  bool has_returns_ = true;
  /// The next LF at or after `position_`, so that a file of CRs is not searched to its end for each line.
  std::size_t next_feed_ = 0;
};

}  // namespace calibar
