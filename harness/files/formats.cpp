#include "calibar/harness/files/formats.hpp"

#include <fmt/format.h>
#include <sys/mman.h>

#include <algorithm>
#include <memory>
#include <stdexcept>

namespace calibar {

void TextFile::leave_out(const std::string& what, std::size_t line, std::size_t count) {
  if (count == 0) return;
  Omission& omission = omissions_[what];
  omission.first_line = omission.count == 0 ? line : std::min(line, omission.first_line);
  omission.count += count;
}

void TextFile::leave_out(const Line& line) {
  if (is_empty_row(line.text)) return leave_out("blank line", line.number);
  if (is_comment(line.text)) return leave_out("comment line", line.number);
  leave_out("text line", line.number);
  if (line.text.find_first_of("0123456789") == std::string_view::npos || wordings_.size() > kMostColumns)
    return;
  std::size_t wording = 0;
  for (const unsigned char c : line.text) wording = std::isalpha(c) != 0 ? 131 * wording + c : wording;
  ++wordings_[wording];
}

void TextFile::add(Table table) {
  if (table.rows == 0) return;
  if (tables.size() == kMostColumns)
    throw Error(lines.place(), fmt::format("the file has more than the limit of {} tables", kMostColumns));
  if (table.family == 0) table.family = new_family();
  tables.push_back(std::move(table));
}

Contents TextFile::finish() {
  std::ranges::stable_sort(tables, {}, [](const Table& table) { return table.line_of(0); });
  std::size_t accounted = used_;
  for (const Table& table : tables) accounted += table.rows;
  std::vector<std::pair<std::size_t, std::string>> parts;
  for (const auto& [what, omission] : omissions_) {
    accounted += omission.count;
    parts.emplace_back(omission.first_line,
                       fmt::format("{} ({}line {})", counted(omission.count, what),
                                   omission.count > 1 ? "from " : "", omission.first_line));
  }
  if (accounted != lines.count())
    throw std::logic_error(
        fmt::format("{}calibar has accounted for {} of the file's {} lines, which is a fault of its own",
                    lines.place().prefix(), accounted, lines.count()));
  Contents contents{lines.place().file, std::move(tables), {}, lines.count()};
  constexpr std::size_t kFewestToRecur = 5;
  for (const auto& [wording, count] : wordings_)
    contents.recurring_lines += count >= kFewestToRecur ? count : 0;
  std::ranges::sort(parts);
  Strings texts;
  for (const auto& part : parts) texts.push_back(part.second);
  if (!texts.empty()) contents.notes.push_back("Left out: " + joined(texts, ", ") + ".");
  return contents;
}

std::vector<char> wanted_columns(const std::vector<Column>& columns, const ReadOptions& options) {
  std::vector<char> wanted(columns.size(), 1);
  try {
    if (!options.choose) return wanted;
    const std::vector<std::size_t> chosen = options.choose(columns);
    std::ranges::fill(wanted, 0);
    for (const std::size_t i : chosen) wanted.at(i) = 1;
  } catch (const Error&) {
    // The columns may be in another table. If they are not, the caller finds that out and says so.
  }
  return wanted;
}

void reserve_column(std::vector<double>& values, std::size_t count) {
  constexpr std::size_t kHugePage = 2 << 20;
  values.reserve(count);
  void* start = values.data();
  std::size_t bytes = count * sizeof(double);
  if (std::align(kHugePage, kHugePage, start, bytes) != nullptr)
    ::madvise(start, bytes - bytes % kHugePage, MADV_HUGEPAGE);
}

}  // namespace calibar
