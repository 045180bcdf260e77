#include "calibar/harness/files/dialect.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "calibar/harness/base/encoding.hpp"
#include "calibar/harness/files/fields.hpp"

namespace calibar {
namespace {

bool is_number(std::string_view field) { return number_in(field, '.') || number_in(field, ','); }

struct Row {
  Line line;
  Fields fields;
  std::size_t numbers = 0;
};

/// The sample under one separator.
struct Reading {
  char separator;
  /// Every line that is neither blank nor a comment.
  std::vector<Row> rows = {};
  /// The commonest number of fields among rows that hold a number, and those rows.
  std::size_t width = 0;
  std::vector<Row> typical = {};

  Reading(const std::vector<Line>& sample, char with) : separator(with) {
    std::map<std::size_t, std::size_t> votes;
    for (const Line& line : sample) {
      Row row{line, {}};
      if (!is_comment(line.text)) split(line.text, separator, row.fields);
      if (std::ranges::all_of(row.fields, &std::string_view::empty)) continue;
      row.numbers = std::ranges::count_if(row.fields, is_number);
      // A title may hold a number too, so a row counts by how many it holds.
      votes[row.fields.size()] +=
          line.ended || rows.empty() ? row.numbers : std::min<std::size_t>(row.numbers, 1);
      rows.push_back(std::move(row));
    }
    if (!votes.empty())
      width = std::ranges::max_element(votes, {}, [](const auto& vote) { return vote.second; })->first;
    std::ranges::copy_if(rows, std::back_inserter(typical),
                         [&](const Row& row) { return row.fields.size() == width && row.numbers > 0; });
  }

  /// How much of the sample it explains.
  [[nodiscard]] std::size_t numbers() const {
    std::size_t count = 0;
    for (const Row& row : typical) count += row.numbers;
    return count;
  }
  [[nodiscard]] bool all_numbers() const {
    return !typical.empty() && 10 * numbers() >= 9 * width * typical.size();
  }
  [[nodiscard]] const Row* row_above() const {
    const auto first = std::ranges::find_if(
        rows, [&](const Row& row) { return row.line.number == typical.front().line.number; });
    return first == rows.begin() ? nullptr : &*(first - 1);
  }
};

/// Lines such as 12,5: two whole numbers, or one with a decimal comma?
bool comma_separates(const Reading& commas, const Place& file, const ReadOptions& options) {
  if (options.decimal) return options.decimal == '.';
  if (const Row* header = commas.row_above(); header != nullptr && header->fields.size() <= 2)
    return header->fields.size() == 2;
  const auto leading_zero = [](const Row& row) {
    return row.fields[1].size() > 1 && row.fields[1][0] == '0';
  };
  if (std::ranges::any_of(commas.typical, leading_zero)) return false;
  const Line& line = commas.typical.front().line;
  throw Error({file.file, line.number},
              fmt::format("{} is either two columns or one number with a decimal comma; say which with "
                          "--separator comma or --decimal comma",
                          in_quotes(line.text)));
}

Reading best_reading(const std::vector<Line>& sample, const Place& file, const ReadOptions& options) {
  if (options.separator) return {sample, *options.separator};
  Reading blanks(sample, ' ');
  for (const char separator : {'\t', ';', '|'}) {
    Reading reading(sample, separator);
    const bool only_indents = separator == '\t' && blanks.all_numbers() &&
                              blanks.numbers() >= reading.numbers() && blanks.width != reading.width;
    if (reading.width > 1 && 2 * reading.typical.size() > blanks.typical.size() && !only_indents)
      return reading;
  }
  Reading commas(sample, ',');
  if (commas.width < 2 || commas.typical.empty()) return blanks;
  const bool decimal_commas_fit =
      blanks.all_numbers() && 10 * blanks.typical.size() >= 9 * commas.typical.size();
  if (decimal_commas_fit)
    return blanks.width == 1 && commas.width == 2 && comma_separates(commas, file, options) ? commas : blanks;
  return commas.numbers() >= blanks.numbers() ? commas : blanks;
}

/// A mark in a number that cannot be one for thousands settles it. So does a point with no comma anywhere.
char decimal_mark(const Reading& reading, const Place& file) {
  std::map<char, std::size_t> settled;
  Place doubt;
  std::string_view doubtful;
  for (const Row& row : reading.typical) {
    for (const std::string_view field : row.fields) {
      const char mark = field.find(',') != std::string_view::npos ? ',' : '.';
      if (field.find(mark) == std::string_view::npos || !number_in(field, mark)) continue;
      if (!looks_grouped(field, mark)) ++settled[mark];
      if (mark == ',' && doubtful.empty())
        std::tie(doubt, doubtful) = std::pair(Place{file.file, row.line.number}, field);
    }
  }
  if (settled[','] + settled['.'] > 0 || doubtful.empty()) return settled[','] > settled['.'] ? ',' : '.';
  throw Error(doubt, fmt::format("the comma in {} may mark decimals or thousands; pass --decimal comma, or "
                                 "save the file without marks for thousands",
                                 in_quotes(doubtful)));
}

std::vector<Column> unnamed_columns(const Reading& reading) {
  std::vector<Column> columns;
  for (std::size_t i = 0; i < reading.width; ++i) {
    std::size_t numbers = 0;
    std::size_t words = 0;
    for (const Row& row : reading.typical) {
      numbers += is_number(row.fields[i]) ? 1 : 0;
      words += is_number(row.fields[i]) || is_missing(row.fields[i]) ? 0 : 1;
    }
    columns.push_back({std::to_string(i + 1), numbers > 0 && 4 * numbers >= words});
  }
  return columns;
}

/// Whether a row is data, be it damaged: a header or a title has a word where the numbers stand.
bool is_data(const Row& row, const std::vector<Column>& columns) {
  bool counts_columns = row.fields.size() > 1 && row.fields.size() == columns.size() &&
                        row.fields[0].empty();  // as pandas heads a table
  for (std::size_t i = 0; i < row.fields.size(); ++i) {
    const bool word = !is_number(row.fields[i]) && !is_missing(row.fields[i]);
    const bool starts_as_number = word && row.fields.size() == columns.size() &&
                                  row.numbers + 1 == columns.size() && is_number(row.fields[i].substr(0, 1));
    if (word && !starts_as_number && (i >= columns.size() || columns[i].numeric)) return false;
    counts_columns = counts_columns && (i == 0 || row.fields[i] == std::to_string(i - 1));
  }
  return !counts_columns && (row.numbers > 0 || row.fields.size() == columns.size());
}

std::string name_from(std::string_view field) {
  std::string name = with_single_quotes(as_utf8(field));
  for (std::size_t i = 0; (i = name.find("\u00a0", i)) != std::string::npos;) name.replace(i, 2, " ");
  return std::string(trimmed(name));
}

/// R leaves out the name of the column of row names, or leaves it empty.
bool take_names(Fields names, bool may_lack_first, std::vector<Column>& columns) {
  while (names.size() > columns.size() && names.back().empty()) names.pop_back();
  if (names.size() + 1 == columns.size() && !columns.back().numeric && columns.front().numeric &&
      !may_lack_first)
    names.emplace_back();
  if (may_lack_first && names.size() + 1 == columns.size()) names.insert(names.begin(), "");
  if (names.size() != columns.size()) return false;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (!names[i].empty()) columns[i].name = name_from(names[i]);
  }
  if (names[0].empty() && names.size() > 1) columns[0].numeric = false;
  return true;
}

/// From `@ s0 legend "name"`, which names the second column, and `@ xaxis label "name"`.
bool take_xvg_names(const std::vector<Line>& sample, std::vector<Column>& columns) {
  bool found = false;
  Fields words;
  for (const Line& line : sample) {
    if (!line.text.starts_with('@')) continue;
    split(line.text.substr(1), ' ', words);
    if (words.size() != 3) continue;
    const auto set =
        words[1] == "legend" && words[0].starts_with('s') ? parse_number(words[0].substr(1)) : std::nullopt;
    const double column = set                   ? *set + 1
                          : words[1] != "label" ? -1
                          : words[0] == "xaxis" ? 0
                          : columns.size() == 2 ? 1
                                                : -1;
    if (!(column >= 0 && column < static_cast<double>(columns.size())) || words[2].empty()) continue;
    columns[static_cast<std::size_t>(column)].name = name_from(words[2]);
    found = true;
  }
  return found;
}

/// PLUMED's `#! FIELDS`, or else the last comment above the data that has one word for each column.
void take_comment_names(const std::vector<Line>& sample, Dialect& dialect) {
  Fields names;
  for (const Line& line : sample) {
    if (line.number >= dialect.first_line) break;
    if (!is_comment(line.text)) continue;
    constexpr std::string_view kPlumed = "#! FIELDS";
    const bool plumed = line.text.starts_with(kPlumed);
    const std::string_view text = line.text.substr(
        plumed ? kPlumed.size() : std::min(line.text.find_first_not_of("#%!/ \t"), line.text.size()));
    for (const char separator : {' ', dialect.separator}) {
      split(text, separator, names);
      if (std::ranges::all_of(names, is_number) || std::ranges::count(names, "=") > 0 ||
          text.find_first_not_of("-=#* ") == std::string_view::npos)
        continue;
      if (take_names(names, false, dialect.table.columns)) dialect.header = line.text;
    }
    if (plumed) return;
  }
}

void find_header(const std::vector<Line>& sample, const Reading& reading, Dialect& dialect) {
  std::vector<Column>& columns = dialect.table.columns;
  auto first = std::ranges::find_if(reading.rows, [&](const Row& row) {
    return row.fields.size() == reading.width && is_data(row, columns);
  });
  if (first == reading.rows.end()) return;
  while (first != reading.rows.begin() && is_data(*(first - 1), columns)) --first;
  // A row of mostly numbers under a row of names is data with a flaw, and no header.
  if (first - reading.rows.begin() > 1 && 2 * (first - 1)->numbers >= reading.width &&
      (first - 1)->fields.size() == reading.width && (first - 2)->numbers == 0 &&
      (first - 2)->fields.size() == reading.width && std::ranges::count((first - 2)->fields, "") == 0)
    --first;
  dialect.first_line = first->line.number;
  // A row of units may stand between the names and the data; a title padded with separators has empty fields.
  const auto names_all = [&](const Row& row) {
    return row.fields.size() == reading.width && reading.width > 1 &&
           std::count(row.fields.begin() + 1, row.fields.end(), "") == 0;
  };
  const auto in_brackets = [](std::string_view field) {
    return field.empty() || field.starts_with('(') || field.starts_with('[');
  };
  auto header = first;
  if (first - reading.rows.begin() > 1 && names_all(*(first - 2)) &&
      std::ranges::all_of((first - 1)->fields, in_brackets))
    --header;
  if (header != reading.rows.begin() &&
      take_names((header - 1)->fields,
                 trimmed(first->line.text).starts_with('"') || !columns[0].numeric || first->fields[0] == "1",
                 columns)) {
    dialect.header = (--header)->line.text;
    if (header->numbers > 0)
      dialect.table.notes.push_back(
          fmt::format("Line {} was taken as the header, although it holds a number.", header->line.number));
  } else if (!take_xvg_names(sample, columns)) {
    take_comment_names(sample, dialect);
  }
  if (header != reading.rows.begin())
    dialect.table.notes.push_back(fmt::format("{} of text above the table, up to line {}, left out.",
                                              counted(header - reading.rows.begin(), "line"),
                                              (header - 1)->line.number));
}

}  // namespace

Dialect dialect_of(const std::vector<Line>& sample, const Place& file, const ReadOptions& options) {
  const Reading reading = best_reading(sample, file, options);
  if (reading.width > kMostColumns)
    throw Error(file, fmt::format("the table has more than the limit of {} columns", kMostColumns));
  Dialect dialect{reading.separator, options.decimal ? *options.decimal : decimal_mark(reading, file)};
  dialect.table.columns = unnamed_columns(reading);
  if (!reading.typical.empty()) find_header(sample, reading, dialect);
  if (dialect.first_line == 0)
    throw Error(file, sample.empty() ? "the file is empty"
                                     : fmt::format("there is no table of numbers in the first {}",
                                                   counted(sample.size(), "line")));
  return dialect;
}

}  // namespace calibar
