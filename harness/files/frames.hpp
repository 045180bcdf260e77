// Output in which each step is a frame of `name = value` pairs, on one line or on several.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "calibar/harness/files/formats.hpp"

namespace calibar {

struct Pair {
  std::string_view name;
  std::string_view value;
  /// Whether another number follows the value, such as its running average.
  bool has_second = false;
};

/// The pairs of a line, if each sign in it has a number or a gap after it; otherwise none. A name is
/// the text between two pairs, from its last wide gap or comma on.
std::vector<Pair> pairs_in(std::string_view line, std::string_view sign = "=");

/// The frames of one table. A name that a frame lacks leaves a gap in its column.
class Frames {
 public:
  explicit Frames(TextFile& file) : file_(file) {}

  /// Starts a frame with the pairs of this line, or continues the frame in hand with them.
  void start(const std::vector<Pair>& pairs, const Line& line);
  void extend(const std::vector<Pair>& pairs, const Line& line);
  /// Whether a frame is in hand that has none of these names yet.
  [[nodiscard]] bool takes(const std::vector<Pair>& pairs) const;
  void end_frame();
  /// Hands the table to the file, without a last frame that was cut short.
  void finish();

  Table& table() { return table_; }

 private:
  TextFile& file_;
  Table table_{.named = true};
  std::map<std::string, std::size_t, std::less<>> columns_;
  /// The current frame's first line, its number of lines, and whether its last line has a line end.
  std::size_t first_line_ = 0, lines_ = 0;
  bool whole_ = true;
  /// How often it has each name.
  std::map<std::string, std::size_t> copies_;
};

}  // namespace calibar
