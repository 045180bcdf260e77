// What the reader of one format works with. reading.cpp has the list of formats.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "calibar/harness/files/fields.hpp"
#include "calibar/harness/files/lines.hpp"
#include "calibar/harness/files/reading.hpp"

namespace calibar {

/// The account of one text file: each of its lines is a row of a table, gives names, or is left out for a
/// reason.
class TextFile {
 public:
  TextFile(Source source, const std::string& name, const ReadOptions& read_options)
      : lines(std::move(source), name), options(read_options) {}

  /// `what` is a noun that can be counted, such as "comment line".
  void leave_out(const std::string& what, std::size_t line, std::size_t count = 1);
  /// Leaves out a line that is no row, as a blank line, a comment or text.
  void leave_out(const Line& line);
  /// Counts lines that give names, or that give a part of a row which spans several lines.
  void use(std::size_t count = 1) { used_ += count; }
  /// A table without rows is dropped.
  void add(Table table);
  /// A number that no other table has as its family.
  std::size_t new_family() { return ++families_; }

  /// Throws std::logic_error if the lines do not add up, as a reader has then lost one.
  Contents finish();

  Lines lines;
  const ReadOptions& options;
  std::vector<Table> tables;

 private:
  struct Omission {
    std::size_t count = 0;
    std::size_t first_line = 0;
  };

  /// How often a line with numbers was left out, by the hash of its letters.
  std::map<std::size_t, std::size_t> wordings_;
  std::map<std::string, Omission> omissions_;
  std::size_t used_ = 0;
  std::size_t families_ = 0;
};

/// A format is known by so many of the first lines of a file.
inline constexpr std::size_t kSampleLines = 5000;

struct TextFormat {
  bool (*recognises)(const std::vector<Line>& sample);
  void (*read)(TextFile& file);
};

inline constexpr std::string_view kNpyMagic = "\x93NUMPY";
Contents read_npy(const Source& source, const std::string& name, const ReadOptions& options);

/// For each column, whether the options ask for it.
std::vector<char> wanted_columns(const std::vector<Column>& columns, const ReadOptions& options);

/// Room for so many values, in huge pages if the kernel gives them: faulting in a long column page by page
/// takes a sixth of the time.
void reserve_column(std::vector<double>& values, std::size_t count);

}  // namespace calibar
