// The CSV tables that calibar writes, and reads back (RFC 4180).
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "calibar/harness/base/text.hpp"
#include "calibar/harness/error.hpp"
#include "calibar/harness/system/disk.hpp"

namespace calibar {

/// Text that a spreadsheet would run as a formula gets an apostrophe in front, which reading takes off.
std::string csv_line(const Strings& fields);

/// A table with a header line. Its file may be compressed.
class Csv {
 public:
  class Row {
   public:
    /// Both throw, with the line, if there is no such column.
    [[nodiscard]] const std::string& text(std::string_view column) const;
    /// NaN for an empty field.
    [[nodiscard]] double number(std::string_view column) const;

    [[nodiscard]] Place place() const { return {table_->file_, line_}; }

   private:
    friend class Csv;
    const Csv* table_ = nullptr;
    std::size_t line_ = 0;
    Strings fields_;
  };

  explicit Csv(const Path& path);
  Csv(const Csv&) = delete;
  Csv& operator=(const Csv&) = delete;

  [[nodiscard]] bool has(std::string_view column) const { return contains(header_, column); }
  /// Throws if there is no such column.
  void require(std::string_view column) const;
  [[nodiscard]] const std::vector<Row>& rows() const { return rows_; }

 private:
  std::string file_;
  Strings header_;
  std::vector<Row> rows_;
};

}  // namespace calibar
