// The rows of a delimited file, once its dialect is known.
#include <fmt/core.h>
#include <sys/mman.h>

#include <algorithm>
#include <memory>
#include <utility>

#include "calibar/harness/files/dialect.hpp"
#include "calibar/harness/files/fields.hpp"
#include "calibar/harness/files/formats.hpp"
#include "calibar/harness/files/step_watch.hpp"

namespace calibar {
namespace {

/// Faulting in a long column page by page would take a sixth of the time. The kernel is free to decline.
void reserve_in_huge_pages(std::vector<double>& values, std::size_t count) {
  constexpr std::size_t kHugePage = 2 << 20;
  values.reserve(count);
  void* start = values.data();
  std::size_t bytes = count * sizeof(double);
  if (std::align(kHugePage, kHugePage, start, bytes) != nullptr)
    ::madvise(start, bytes - bytes % kHugePage, MADV_HUGEPAGE);
}

class Reader {
 public:
  /// `rows` is how many to expect.
  Reader(Lines& lines, Dialect dialect, const ReadOptions& options, std::size_t rows)
      : lines_(lines),
        dialect_(std::move(dialect)),
        table_(dialect_.table),
        chosen_(chosen_columns(table_, options)),
        steps_(table_.columns),
        wanted_(table_.columns.size()),
        values_(table_.columns.size()) {
    constexpr std::size_t kMostReserved = 1 << 26;
    for (const std::size_t i : chosen_) {
      wanted_[i] = 1;
      reserve_in_huge_pages(table_.columns[i].values, std::min(rows, kMostReserved / chosen_.size()));
    }
  }

  Table read() {
    while (const std::optional<Line> line = lines_.next()) {
      if (line->number < dialect_.first_line) continue;
      if (is_comment(line->text)) {
        take_comment(*line);
        continue;
      }
      if (take_plain_row(*line)) continue;
      split(line->text, dialect_.separator, fields_);
      if (std::ranges::all_of(fields_, &std::string_view::empty)) {
        if (first_blank_ == 0) first_blank_ = line->number;
      } else if (line->text == dialect_.header) {
        note_once("header",
                  fmt::format("The header comes again at line {}; the rows after it continue the series.",
                              line->number));
      } else if (!line->ended && half_written()) {
        table_.notes.push_back(fmt::format("Line {} looks half-written, and was dropped.", line->number));
      } else {
        take_row(*line);
      }
    }
    steps_.finish(table_);
    return std::move(table_);
  }

 private:
  void note_once(const std::string& topic, const std::string& note) {
    if (contains(noted_, topic)) return;
    noted_.push_back(topic);
    table_.notes.push_back(note);
  }

  void take_comment(const Line& line) {
    if (line.text.starts_with("#! FIELDS") && trimmed(line.text) != trimmed(dialect_.header))
      throw Error(lines_.place(line.number), "the columns change here; split the file");
    if (line.text.starts_with("# Adaptation terminated") && rows_ > 0) {
      table_.notes.push_back(
          fmt::format("The {} of warm-up above line {} were left out.", counted(rows_, "row"), line.number));
      for (const std::size_t i : chosen_) table_.columns[i].values.clear();
      rows_ = 0;
    }
  }

  /// For a last line without a line end. A number that was cut short still reads as a number, and shows only
  /// in being shorter than all above it.
  [[nodiscard]] bool half_written() const {
    constexpr std::size_t kEnoughRows = 20;
    if (rows_ == 0 || fields_.size() > table_.columns.size()) return false;
    if (fields_.size() < table_.columns.size()) return true;
    if (!table_.columns.back().numeric) return false;
    if (!number_in(fields_.back(), dialect_.decimal))
      return fields_.back().find_first_not_of("0123456789+-.,eEdD") == std::string_view::npos;
    return (rows_ >= kEnoughRows || (rows_ > 1 && shortest_last_ == longest_last_)) &&
           unsigned_length(fields_.back()) < shortest_last_;
  }

  static std::size_t unsigned_length(std::string_view field) {
    return field.size() - (field.starts_with('-') ? 1 : 0);
  }

  bool take_plain_row(const Line& line) {
    if (!line.ended || line.text == dialect_.header) return false;
    const std::optional<std::size_t> index = steps_.column();
    const char was_wanted = index ? std::exchange(wanted_[*index], char{1}) : char{0};
    const auto last_field = read_plain_row(line.text, dialect_.separator, dialect_.decimal, wanted_, values_);
    if (index) wanted_[*index] = was_wanted;
    if (!last_field) return false;
    if (index) steps_.add(values_[*index], line.number);
    keep_row(*last_field);
    return true;
  }

  void take_row(const Line& line) {
    const std::size_t width = table_.columns.size();
    while (fields_.size() > width && fields_.back().empty()) fields_.pop_back();
    // A spreadsheet leaves off empty text at the end of a row. Between blanks, any field could be the missing
    // one.
    while (fields_.size() < width && dialect_.separator != ' ' && !table_.columns[fields_.size()].numeric)
      fields_.emplace_back();
    if (fields_.size() != width) {
      throw Error(
          lines_.place(line.number),
          fmt::format("the row has {} where the table has {}{}", counted(fields_.size(), "field"), width,
                      fields_.size() < width
                          ? fmt::format(", so column {} or an earlier one has a gap", fields_.size() + 1)
                          : ""));
    }
    for (const std::size_t i : chosen_) {
      const std::optional<double> value = number_in(fields_[i], dialect_.decimal);
      if (!value) refuse(line, i);
      values_[i] = *value;
    }
    if (const auto index = steps_.column())
      steps_.add(number_in(fields_[*index], dialect_.decimal), line.number);
    keep_row(fields_.back());
  }

  void keep_row(std::string_view last_field) {
    if (first_blank_ != 0) {
      note_once("blank", fmt::format("Blank rows inside the table, the first at line {}, were passed over.",
                                     std::exchange(first_blank_, 0)));
    }
    for (const std::size_t i : chosen_) table_.columns[i].values.push_back(values_[i]);
    shortest_last_ = std::min(shortest_last_, unsigned_length(last_field));
    longest_last_ = std::max(longest_last_, unsigned_length(last_field));
    ++rows_;
  }

  [[noreturn]] void refuse(const Line& line, std::size_t column) const {
    const std::string_view field = fields_[column];
    std::string flaw = field.empty() ? "there is a gap" : in_quotes(field) + " is not a finite number";
    if (number_in(field, dialect_.decimal == '.' ? ',' : '.'))
      flaw = fmt::format("{} is ambiguous, as other numbers have '{}' for their decimal mark",
                         in_quotes(field), dialect_.decimal);
    const std::string& name = table_.columns[column].name;
    throw Error(lines_.place(line.number),
                fmt::format("column {}{}: {}", column + 1,
                            name == std::to_string(column + 1) ? "" : " (" + printable(name) + ")", flaw));
  }

  Lines& lines_;
  Dialect dialect_;
  Table& table_;
  std::vector<std::size_t> chosen_;
  StepWatch steps_;
  /// By column: whether it is chosen, and its number in the row in hand.
  std::vector<char> wanted_;
  std::vector<double> values_;
  Fields fields_;
  Strings noted_;
  std::size_t rows_ = 0;
  std::size_t first_blank_ = 0;
  std::size_t shortest_last_ = SIZE_MAX;
  std::size_t longest_last_ = 0;
};

}  // namespace

Table read_delimited(Lines& lines, const std::vector<Line>& sample, const ReadOptions& options) {
  Dialect dialect = dialect_of(sample, lines.place(), options);
  std::size_t bytes = 0;
  for (const Line& line : sample) bytes += line.text.size() + 1;
  const std::size_t rows = options.expected_bytes * sample.size() / bytes * 9 / 8;
  return Reader(lines, std::move(dialect), options, rows).read();
}

}  // namespace calibar
