#include "calibar/harness/files/dialect.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "calibar/harness/base/spelling.hpp"
#include "calibar/harness/files/counters.hpp"
#include "calibar/harness/files/headers.hpp"

namespace calibar {
namespace {

/// A few lines show whether a table starts at all, and many what it is like.
constexpr std::size_t kGlanceLines = 12;
/// The rows that a word marks may stand this far apart.
constexpr std::size_t kPrefixReach = 300;

bool has_digit(std::string_view text) { return text.find_first_of("0123456789") != std::string_view::npos; }

struct SampleRow {
  Line line;
  Fields fields = {};
  std::size_t numbers = 0;
  std::size_t words = 0;

  SampleRow(const Line& own, char separator) : line(own) {
    split(line.text, separator, fields);
    for (const std::string_view field : fields) {
      const FieldKind kind = kind_of(field);
      numbers += kind == FieldKind::number ? 1 : 0;
      words += kind == FieldKind::word || kind == FieldKind::garbled ? 1 : 0;
    }
  }

  [[nodiscard]] bool may_be_data() const { return numbers > 0 || words == 0; }
};

/// The lines from the first on under one separator: those that have as many fields as it has, up to the next
/// header.
struct Reading {
  char separator;
  std::vector<SampleRow> rows = {};
  std::size_t width = 0;
  std::size_t numbers = 0;
  std::size_t words = 0;

  Reading(const std::vector<Line>& sample, char with) : separator(with) {
    constexpr std::size_t kMostMisfits = 3;
    std::size_t misfits = 0;
    for (const Line& line : sample) {
      if (with != ' ' && rows.empty() && line.text.find(with) == std::string_view::npos &&
          sample.size() > 1 && with != ',')
        return;
      SampleRow row(line, with);
      if (rows.empty()) width = row.fields.size();
      if (row.fields.size() == width && !row.may_be_data()) return;
      if (row.fields.size() != width || (!line.ended && !rows.empty() && row.words > rows.back().words)) {
        if (++misfits > kMostMisfits) return;
        continue;
      }
      misfits = 0;
      numbers += row.numbers;
      words += row.words;
      rows.push_back(std::move(row));
    }
  }

  [[nodiscard]] bool all_numbers() const { return !rows.empty() && 10 * numbers >= 9 * width * rows.size(); }
  [[nodiscard]] bool any_field(const auto& test) const {
    return std::ranges::any_of(rows,
                               [&](const SampleRow& row) { return std::ranges::any_of(row.fields, test); });
  }
  [[nodiscard]] bool is_headed_by(std::string_view above) const {
    const SampleRow header({above}, separator);
    return header.words > 0 && header.fields.size() == width;
  }
};

/// Whether a field is like 003.5, which can only be the end of a longer number.
bool has_leading_zero(std::string_view field) {
  return field.size() > 1 && field[0] == '0' && field[1] >= '0' && field[1] <= '9';
}

/// Both readings are all numbers, as for 12,5 or 8 998.5: `coarse` takes for one number what `fine` takes for
/// two.
const Reading& settle(const Reading& fine, const Reading& coarse, std::string_view above, std::string& flaw) {
  if (fine.is_headed_by(above) || coarse.is_headed_by(above)) return fine.is_headed_by(above) ? fine : coarse;
  std::vector<double> first;
  for (const SampleRow& row : fine.rows) first.push_back(number_in(row.fields[0], '.').value_or(0));
  if (fine.any_field(has_leading_zero) || fine.rows.size() < coarse.rows.size()) return coarse;
  if (counts_steps("", first, true)) return fine;
  const std::string row = in_quotes(fine.rows[0].line.text);
  flaw =
      fine.separator == ','
          ? fmt::format(
                "{} is either two columns or one number with a comma in it; say which with {}, or with {} or "
                "{}",
                row, spelled("separator", "comma"), spelled("decimal", "comma"), spelled("decimal", "point"))
          : fmt::format("in {}, a blank either separates columns or marks thousands; say which with {} or {}",
                        row, spelled("separator", "space"), spelled("separator", "tab"));
  return fine;
}

Reading best_reading(const std::vector<Line>& sample, std::string_view above, const ReadOptions& options,
                     std::string& flaw) {
  if (options.separator) return {sample, *options.separator};
  Reading blanks(sample, ' ');
  Reading commas(sample.front().text.find(',') == std::string_view::npos ? std::vector<Line>() : sample, ',');
  for (const char separator : {'\t', ';', '|'}) {
    Reading reading(sample, separator);
    if (reading.width < 2 || reading.numbers == 0 ||
        (separator == '\t' && 2 * reading.rows.size() <= blanks.rows.size()))
      continue;
    // The sign may only stand in a field of text.
    if (separator != '\t' && reading.words >= reading.rows.size() && !reading.is_headed_by(above) &&
        (commas.is_headed_by(above) || std::max(commas.numbers, blanks.numbers) > reading.numbers))
      continue;
    if (separator != '\t' || !blanks.all_numbers() || blanks.numbers < reading.numbers) return reading;
    if (reading.all_numbers() && blanks.width > reading.width) return settle(blanks, reading, above, flaw);
    // Tabs may only indent the rows, or be mixed with blanks.
    return blanks.numbers == reading.numbers && reading.is_headed_by(above) && !blanks.is_headed_by(above)
               ? reading
               : blanks;
  }
  if (commas.width < 2 || commas.rows.empty() || (commas.numbers == 0 && blanks.numbers > 0)) return blanks;
  if (!blanks.all_numbers() || 10 * blanks.rows.size() < 9 * commas.rows.size())
    return commas.numbers >= blanks.numbers ? commas : blanks;
  if (blanks.width > 1 || options.decimal == ',') return blanks;
  if (options.decimal)
    return blanks.any_field(
               [](std::string_view field) { return grouped_number_in(field, '.', false).has_value(); })
               ? blanks
               : commas;
  return settle(commas, blanks, above, flaw);
}

/// A mark in a number that cannot be one for thousands settles the decimal mark. So does a point with no
/// comma anywhere.
void find_marks(const Reading& reading, const ReadOptions& options, Opening& opening, Place& doubt) {
  std::map<char, std::size_t> settled;
  std::map<char, std::set<std::size_t>> in_columns, unsure_in_columns;
  bool grouped = false;
  std::string_view doubtful;
  for (const SampleRow& row : reading.rows) {
    for (std::size_t i = 0; i < reading.width; ++i) {
      const std::string_view field = row.fields[i];
      for (const char mark : {'.', ','}) {
        const bool plain = field.find(mark) != std::string_view::npos && number_in(field, mark);
        const bool in_groups = !plain && field.find_first_of(".,") != std::string_view::npos &&
                               grouped_number_in(field, mark, false);
        if (!plain && !in_groups) continue;
        grouped = grouped || in_groups;
        const bool unsure = plain && looks_grouped(field, mark) && (mark == ',' || reading.separator != ',');
        (unsure ? unsure_in_columns : in_columns)[mark].insert(i);
        settled[mark] += unsure ? 0 : 1;
        if (unsure && mark == ',' && doubtful.empty())
          std::tie(doubt.line, doubtful) = std::pair(row.line.number, field);
      }
    }
  }
  Dialect& dialect = opening.dialect;
  dialect.decimal = options.decimal.value_or(settled[','] > settled['.'] ? ',' : '.');
  if (!options.decimal && settled[','] + settled['.'] == 0 && !doubtful.empty())
    opening.flaw = fmt::format("the comma in {} may mark decimals or thousands; say which with {} or {}",
                               in_quotes(doubtful), spelled("decimal", "comma"), spelled("decimal", "point"));
  // The other mark stands for thousands in a column that has no other use for either mark.
  const char other = dialect.decimal == '.' ? ',' : '.';
  const auto& unsure = unsure_in_columns[other];
  const bool apart =
      !unsure.empty() && settled[other] == 0 &&
      std::ranges::none_of(unsure, [&](std::size_t i) { return in_columns[dialect.decimal].contains(i); });
  dialect.grouped = grouped || apart || options.decimal;
  if ((grouped || apart) && !options.decimal)
    opening.notes.push_back(fmt::format(
        "In the numbers, '{}' was taken to mark decimals, and any other mark thousands; {} says otherwise.",
        dialect.decimal, spelled("decimal")));
}

std::vector<Content> contents_of(const Reading& reading) {
  std::vector<Content> columns;
  for (std::size_t i = 0; i < reading.width; ++i) {
    std::map<FieldKind, std::size_t> count;
    bool empty = true;
    for (const SampleRow& row : reading.rows) {
      ++count[kind_of(row.fields[i])];
      empty = empty && row.fields[i].empty();
    }
    const std::size_t text = count[FieldKind::word] + count[FieldKind::garbled];
    columns.push_back(empty                                                ? Content::nothing
                      : 4 * count[FieldKind::number] >= text               ? Content::numbers
                      : count[FieldKind::garbled] > count[FieldKind::word] ? Content::dates
                                                                           : Content::words);
  }
  return columns;
}

/// A title or a header has a word where the rows under it have numbers, and a few lines of text may happen to
/// look alike.
bool starts_table(const Reading& reading, std::string_view above) {
  if (reading.rows.empty() || reading.numbers == 0) return false;
  const std::vector<Content> columns = contents_of(reading);
  const SampleRow& first = reading.rows.front();
  const bool headed = reading.is_headed_by(above);
  const bool damaged_row =
      headed && kind_of(first.fields[0]) == FieldKind::number && 2 * first.numbers >= reading.width;
  for (std::size_t i = 0; i < reading.width; ++i) {
    const FieldKind kind = kind_of(first.fields[i]);
    if (columns[i] == Content::numbers && kind == FieldKind::word && !damaged_row) return false;
    if (columns[i] == Content::dates && kind == FieldKind::word) return false;
    if (first.fields[i].ends_with('=') || (i > 0 && first.fields[i].ends_with(':'))) return false;
  }
  if (std::ranges::count(columns, Content::numbers) == 0) return false;
  return first.words == 0 || damaged_row ||
         reading.rows.size() >=
             (headed || SampleRow({above}, reading.separator).fields.size() + 1 == reading.width ? 2 : 4);
}

/// The word in front of a row of numbers, if it ends in a colon or the next line is of another kind.
std::string prefix_of(const Line& first, Lines& lines) {
  const SampleRow row(first, ' ');
  if (row.words != 1 || row.numbers == 0 || kind_of(row.fields[0]) != FieldKind::word ||
      first.text.find_first_of(",;|") != std::string_view::npos)
    return "";
  const std::string word(row.fields[0]);
  const std::vector<Line> ahead = lines.look_ahead(kPrefixReach);
  std::size_t alike = 0;
  std::size_t other_words = 0;
  for (const Line& line : ahead) {
    const SampleRow other(line, ' ');
    if (other.fields.size() != row.fields.size() || other.words != 1 || other.numbers == 0) continue;
    if (other.fields[0] == word && !word.ends_with(':') && other_words > 0) return "";
    ++(other.fields[0] == word ? alike : other_words);
  }
  constexpr std::size_t kMostFooters = 3;
  return alike > 0 && (word.ends_with(':') || (alike > kMostFooters && other_words <= kMostFooters)) ? word
                                                                                                     : "";
}

bool is_only_words(std::string_view text) {
  bool has_word = false;
  for (std::size_t first = 0, end = 0; first < text.size(); first = end + 1) {
    end = std::min(text.find_first_of(" \t,;|\"", first), text.size());
    const FieldKind kind = kind_of(text.substr(first, end - first));
    if (kind == FieldKind::number || kind == FieldKind::garbled) return false;
    has_word = has_word || kind == FieldKind::word;
  }
  return has_word;
}

std::vector<Line> sample_from(const Line& first, const std::string& prefix, std::size_t count, Lines& lines) {
  std::vector<Line> sample = {first};
  for (const Line& line : lines.look_ahead(prefix.empty() ? count : std::max(count, kPrefixReach))) {
    if (!prefix.empty() && !trimmed(line.text).starts_with(prefix)) continue;
    if (trimmed(line.text) == "&") break;
    if (is_empty_row(line.text) || is_comment(line.text) || is_rule(line.text)) continue;
    // Under a line of words, there may be another table.
    constexpr std::size_t kEnoughRows = 2;
    if (sample.size() >= kEnoughRows && is_only_words(line.text)) break;
    sample.push_back(line);
  }
  return sample;
}

/// The number of rows up to the first break or summary row, beyond which they may be another table's. Every
/// row may have a blank line after it.
std::size_t unbroken_rows(const std::vector<SampleRow>& rows) {
  const auto stride = [&](std::size_t i) { return rows[i].line.number - rows[i - 1].line.number; };
  const std::size_t usual = rows.size() > 2 && stride(1) == stride(2) ? stride(1) : 1;
  std::size_t count = 1;
  const auto sums_up = [&](std::size_t i) {
    return rows[i].words > 0 && std::ranges::any_of(rows[i].fields, names_a_summary);
  };
  while (count < rows.size() && stride(count) == usual && (sums_up(0) || !sums_up(count))) ++count;
  return count;
}

void describe_columns(const Reading& reading, Opening& opening) {
  const std::size_t last_line = reading.rows[unbroken_rows(reading.rows) - 1].line.number;
  opening.is_whole = last_line - reading.rows[0].line.number < kSampleLines - 1;
  opening.values.resize(reading.width);
  for (std::size_t i = 0; i < reading.width; ++i) {
    std::map<std::string_view, std::size_t> labels;
    for (const SampleRow& row : reading.rows) {
      if (opening.dialect.columns[i] == Content::words) ++labels[row.fields[i]];
      if (const auto value = opening.dialect.number(row.fields[i]); value && row.line.number <= last_line)
        opening.values[i].push_back(*value);
    }
    const auto is_complex = [&](const SampleRow& row) { return complex_in(row.fields[i]).has_value(); };
    if (opening.dialect.columns[i] == Content::numbers && std::ranges::any_of(reading.rows, is_complex))
      opening.dialect.complex.push_back(i);
    for (const auto& [word, count] : labels) {
      if (count > 1 && 10 * count >= reading.rows.size()) opening.usual_words.emplace(word);
    }
    opening.has_labels.push_back(!labels.empty() && 2 * labels.size() <= reading.rows.size() &&
                                 (i > 0 || opening.dialect.prefix.empty()));
  }
  for (const SampleRow& row : reading.rows) opening.row_bytes += row.line.text.size() + 1;
  opening.row_bytes /= reading.rows.size();
}

}  // namespace

std::optional<Opening> opening_at(const Line& first, std::string_view above, TextFile& file) {
  if (!has_digit(first.text) && !SampleRow(first, ' ').may_be_data() && !SampleRow(first, ',').may_be_data())
    return {};
  Opening opening;
  Dialect& dialect = opening.dialect;
  dialect.prefix = prefix_of(first, file.lines);
  const auto reading_of = [&](std::size_t count) {
    opening.flaw.clear();
    return best_reading(sample_from(first, dialect.prefix, count, file.lines), above, file.options,
                        opening.flaw);
  };
  const auto starts = [&](const Reading& reading) {
    return dialect.prefix.empty() ? starts_table(reading, above) : reading.numbers > 0;
  };
  // A table that ends within the glance needs no longer look.
  Reading reading = reading_of(kGlanceLines);
  if (!starts(reading) && (reading.numbers > 0 || reading.words > 0)) return {};
  for (std::size_t count = kGlanceLines; count < kSampleLines && 4 * reading.rows.size() > count;)
    reading = reading_of(count = std::min(20 * count, kSampleLines));
  if (!starts(reading)) return {};

  Place doubt = file.lines.place(first.number);
  dialect.separator = reading.separator;
  dialect.columns = contents_of(reading);
  if (opening.flaw.empty()) find_marks(reading, file.options, opening, doubt);
  if (!opening.flaw.empty()) opening.flaw.insert(0, doubt.prefix());
  describe_columns(reading, opening);
  return opening;
}

}  // namespace calibar
