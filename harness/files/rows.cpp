#include "calibar/harness/files/rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "calibar/harness/files/counters.hpp"
#include "calibar/harness/files/division.hpp"
#include "calibar/harness/files/headers.hpp"

namespace calibar {
namespace {

constexpr std::size_t kMostSamples = 400;

Table table_named(const Strings& names, const Place& place) {
  Table table{numbered_columns(names.size(), place)};
  table.named = true;
  for (std::size_t i = 0; i < names.size(); ++i) table.columns[i].name = name_from(names[i]);
  return table;
}

/// Whether a first column may count something, and so is needed to understand the table.
bool may_count(const std::vector<double>& values) {
  return std::ranges::is_sorted(values) || counts_steps("", values, true) ||
         std::ranges::all_of(values, [](double value) { return value == std::floor(value); });
}

}  // namespace

Rows::Rows(Table table, Opening opening, TextFile& file)
    : file_(file),
      table_(std::move(table)),
      dialect_(std::move(opening.dialect)),
      counter_(likely_counter(table_)),
      wanted_(wanted_columns(table_.columns, file.options)),
      values_(wanted_.size()),
      usual_words_(std::move(opening.usual_words)),
      samples_(std::move(opening.values)) {
  samples_.resize(dialect_.columns.size());
  // Whichever columns are chosen, these decide how the rows are divided.
  if (counter_ > 0) wanted_[counter_] = 1;
  if (may_count(samples_[0])) wanted_[0] = 1;
  if (samples_.size() > 2 && samples_[0].size() > 1 && samples_[0][0] == samples_[0][1]) wanted_[1] = 1;
  if (const auto chain = chain_column(table_.names(), file.options.chain)) wanted_[*chain] = 1;
  for (std::size_t i = 0; i < wanted_.size(); ++i) {
    if (table_.columns[i].role == ColumnRole::text && dialect_.columns[i] != Content::numbers) wanted_[i] = 0;
    if (i < opening.has_labels.size() && opening.has_labels[i]) labels_[i];
    if (wanted_[i] != 0 || labels_.contains(i)) kept_.push_back(i);
  }
  for (std::vector<double>& sample : samples_) sample.resize(std::min(sample.size(), kMostSamples / 2));
  plain_ = labels_.empty() && dialect_.prefix.empty() && dialect_.complex.empty();
  // Only a table that fills the sample is likely to fill the file.
  constexpr std::size_t kMostReserved = 1 << 26;
  if (samples_.back().size() < kMostSamples / 2) return;
  const std::size_t rows = std::min(file.options.expected_bytes / opening.row_bytes * 9 / 8,
                                    kMostReserved / std::max<std::size_t>(1, kept_.size()));
  for (const std::size_t i : kept_)
    reserve_column(table_.columns[i].values, file.lines.count() < kMostSamples * kMostSamples ? rows : 0);
}

Rows::Rows(const Strings& names, char separator, TextFile& file)
    : Rows(table_named(names, file.lines.place()),
           {{.separator = separator, .columns = std::vector(names.size(), Content::numbers)}, {}, {}}, file) {
}

Rows::Fit Rows::fit(std::string_view text) {
  const std::size_t width = dialect_.columns.size();
  // Between numbers, tabs and blanks may change places from row to row.
  for (const char separator :
       {dialect_.separator, dialect_.separator == ' ' ? '\t' : ' ', dialect_.separator}) {
    split(text, separator, fields_);
    while (fields_.size() > width && fields_.back().empty()) fields_.pop_back();
    // A spreadsheet leaves off empty text at the end of a row. Between blanks, any field could be the missing
    // one.
    while (fields_.size() < width && separator != ' ' && dialect_.columns[fields_.size()] != Content::numbers)
      fields_.emplace_back();
    if (fields_.size() == width || (dialect_.separator != ' ' && dialect_.separator != '\t')) break;
  }
  if (fields_.empty() || (!dialect_.prefix.empty() && fields_[0] != dialect_.prefix)) return Fit::none;
  std::size_t numbers = 0;
  std::size_t misfits = 0;
  bool starts_with_word = false;
  bool summary = false;
  for (std::size_t i = dialect_.prefix.empty() ? 0 : 1; i < fields_.size(); ++i) {
    const Content content = fields_.size() == width ? dialect_.columns[i] : Content::numbers;
    const FieldKind kind = dialect_.number(fields_[i]) ? FieldKind::number : kind_of(fields_[i]);
    summary = summary || (kind == FieldKind::word && (numbers == 0 || may_label_row(i)) &&
                          !usual_words_.contains(fields_[i]) &&
                          (content != Content::words || table_.rows > 2) && names_a_summary(fields_[i]));
    if (content == Content::words || content == Content::nothing) continue;
    starts_with_word = starts_with_word || (kind == FieldKind::word && numbers + misfits == 0);
    numbers += content == Content::numbers && kind == FieldKind::number ? 1 : 0;
    misfits += kind == FieldKind::word || (kind == FieldKind::garbled && content == Content::numbers) ? 1 : 0;
  }
  if (summary && numbers > 0) return Fit::summary;
  if (fields_.size() != width)
    return numbers > 0 && numbers >= misfits && !starts_with_word ? Fit::other_width : Fit::none;
  if (misfits == 0) return Fit::row;
  return !starts_with_word && misfits <= std::max<std::size_t>(1, numbers) ? Fit::damaged : Fit::none;
}

// A spreadsheet's summary may also stand beside the rows, with its numbers to the right of their labels.
bool Rows::may_label_row(std::size_t field) const {
  const bool has_step = !recent_steps().empty() && counter_ < fields_.size() && step();
  return !has_step && std::ranges::all_of(std::span(fields_).subspan(field + 1), &std::string_view::empty);
}

// A number that was cut short still reads as a number, and shows only in being shorter than all above it.
bool Rows::half_written(const Line& line) const {
  constexpr std::size_t kEnoughRows = 20;
  const std::size_t width = dialect_.columns.size();
  if (line.ended || table_.rows == 0 || fields_.size() > width) return false;
  if (fields_.size() < width) return true;
  if (dialect_.columns.back() != Content::numbers) return false;
  const std::string_view last = fields_.back();
  if (!dialect_.number(last)) return last.find_first_not_of("0123456789+-.,eEdD") == std::string_view::npos;
  return (table_.rows >= kEnoughRows || (table_.rows > 1 && shortest_last_ == longest_last_)) &&
         last.size() - (last.starts_with('-') ? 1 : 0) < shortest_last_;
}

double Rows::value_of(std::size_t column, std::size_t line) {
  const bool imaginary = column >= fields_.size();
  const std::size_t index = imaginary ? dialect_.complex.at(column - fields_.size()) : column;
  const std::string_view field = fields_[index];
  if (const auto labels = labels_.find(column); labels != labels_.end()) {
    const auto [label, is_new] =
        labels->second.try_emplace(std::string(field), static_cast<double>(labels->second.size()));
    if (is_new) table_.columns[column].labels.push_back(name_from(field));
    return label->second;
  }
  const auto parts = complex_in(field);
  if (parts && std::ranges::count(dialect_.complex, index) > 0)
    return imaginary ? parts->second : parts->first;
  if (const std::optional<double> value = dialect_.number(field); value && !parts)
    return imaginary ? 0 : *value;
  table_.gap(column, file_.lines.place(line),
             field.empty()                     ? "there is a gap"
             : parts                           ? in_quotes(field) + " is complex, unlike the first rows"
             : parse_number(field) == HUGE_VAL ? in_quotes(field).append(kInfiniteGap)
             : kind_of(field) == FieldKind::number
                 ? fmt::format("{} is ambiguous, as other numbers have '{}' for their decimal mark",
                               in_quotes(field), dialect_.decimal)
                 : in_quotes(field) + " is not a finite number");
  return parse_number(field).value_or(
      kind_of(field) == FieldKind::missing && !field.starts_with('*') ? NAN : HUGE_VAL);
}

void Rows::add(const Line& line) {
  if (half_written(line)) return file_.leave_out("half-written line", line.number);
  for (const std::size_t i : kept_) values_[i] = value_of(i, line.number);
  // The first half of a sample stays, and the second follows the series.
  for (std::size_t i = 0; i < samples_.size(); ++i) {
    const std::optional<double> value = dialect_.number(fields_[i]);
    if (value && samples_[i].size() == kMostSamples) samples_[i].resize(kMostSamples / 2);
    if (value && samples_[i].size() <= table_.rows) samples_[i].push_back(*value);
  }
  keep(fields_.back(), line.number);
}

std::span<const double> Rows::recent_steps() const {
  constexpr std::size_t kRecent = 30;
  const Column& column = table_.columns[counter_];
  const auto recent = std::span(column.values).last(std::min(kRecent, column.values.size()));
  const bool counts = wanted_.size() > 1 && column.labels.empty() && !recent.empty() &&
                      (counts_steps(column.name, recent, counter_ == 0) ||
                       (names_a_counter(column.name) && std::ranges::is_sorted(recent)));
  return counts ? recent : std::span<const double>();
}

bool Rows::resembles_fields() const {
  constexpr double kRangesApart = 3;
  for (std::size_t i = 0; i < samples_.size(); ++i) {
    const std::optional<double> value = dialect_.number(fields_[i]);
    if (!value || samples_[i].empty()) continue;
    const auto [low, high] = std::ranges::minmax(samples_[i]);
    if (std::max(low - *value, *value - high) > kRangesApart * (high - low)) return false;
  }
  return true;
}

bool Rows::has_number_for_text() const {
  return !std::ranges::equal(dialect_.columns, fields_, [&](Content content, std::string_view field) {
    return content == Content::numbers || !dialect_.number(field);
  });
}

bool Rows::has_stranger(const std::vector<std::vector<double>>& values) const {
  for (std::size_t i = 0; i < std::min(values.size(), samples_.size()); ++i) {
    const auto strays = [&](const double& value) { return plainly_different(samples_[i], {&value, 1}); };
    if (std::ranges::any_of(values[i], strays)) return true;
  }
  return false;
}

bool Rows::differs_from(const std::vector<std::vector<double>>& values) const {
  for (std::size_t i = 0; i < std::min(values.size(), samples_.size()); ++i) {
    if (!counts_steps(table_.columns[i].name, samples_[i], i == 0) &&
        plainly_different(samples_[i], values[i]))
      return true;
  }
  return false;
}

}  // namespace calibar
