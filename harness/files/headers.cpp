#include "calibar/harness/files/headers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/range/adaptor/reversed.hpp>

#include "calibar/estimators/formula/expression.hpp"
#include "calibar/harness/base/encoding.hpp"
#include "calibar/harness/files/counters.hpp"

namespace calibar {
namespace {

constexpr std::size_t kMostKeptLines = 200;

bool in_brackets(std::string_view word) {
  return word.size() > 1 && std::string_view("([{").find(word[0]) != std::string_view::npos &&
         std::string_view(")]}").find(word.back()) != std::string_view::npos;
}

/// Whether the words read as a sentence, a setting or a message, and so are no names.
bool is_prose(const Strings& words) {
  static const Strings small_words = {"the",       "of",         "by",
                                      "with",      "for",        "from",
                                      "is",        "was",        "are",
                                      "and",       "this",       "on",
                                      "at",        "in",         "to",
                                      "generated", "created",    "produced",
                                      "written",   "warning",    "error",
                                      "copyright", "simulation", "started",
                                      "finished",  "production", "equilibration",
                                      "results",   "ising",      "monte"};
  const auto is_small = [&](const std::string& word) {
    return contains(small_words, first_word(word)) && first_word(word).size() == word.size() &&
           (word != "error" || &word == words.data());
  };
  const auto is_setting = [](const std::string& word) {
    return word.ends_with(':') ||
           (word.find('=') != std::string::npos && word.find_first_of("([<") == std::string::npos);
  };
  return std::ranges::any_of(words, is_small) || std::ranges::any_of(words, is_setting) ||
         words.back().ends_with("...") || words.back().ends_with('!');
}

/// A row of units stands under the names. Where both could be names, only the names start with a counter.
bool are_units_under(const Strings& lower, const Strings& upper) {
  const auto units = static_cast<std::size_t>(std::ranges::count_if(lower, is_unit));
  const bool upper_counts = names_a_counter(upper[0]);
  if (std::count(upper.begin() + 1, upper.end(), "") > 0) return false;  // a title, padded with separators
  // A single letter is as often the name of a quantity.
  const bool has_plain_unit = std::ranges::any_of(lower, [](const std::string& word) {
    return word == "-" || (word.size() > 1 && is_unit(word) && word != "count" && !names_a_counter(word));
  });
  if (units == lower.size())
    return upper_counts || lower.size() == 1 || has_plain_unit ||
           std::ranges::any_of(lower, [](const std::string& word) { return word.size() != 1; });
  if (upper_counts) return !names_a_counter(lower[0]) || units + 1 == lower.size();
  return has_plain_unit && 2 * units >= lower.size() && !names_a_counter(lower[0]) && !is_prose(upper) &&
         std::ranges::none_of(lower, [](const std::string& word) { return word.empty(); });
}

/// pandas writes each level of the names on a line of its own, and the names of its index under them. The
/// lowest line comes first. A column is called by the top level, if that tells it from the others.
Strings names_of_levels(const std::vector<Strings>& levels) {
  Strings names = levels.front();
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (!names[i].empty() && std::ranges::count(levels.front(), names[i]) == 1) continue;
    Strings parts;
    for (const Strings& level : boost::adaptors::reverse(levels)) parts.push_back(level[i]);
    names[i] = std::ranges::count(levels.back(), parts[0]) == 1 ? parts[0] : joined(parts, " ");
  }
  return names;
}

}  // namespace

std::string_view without_comment_sign(std::string_view text) {
  return is_comment(text) ? text.substr(std::min(text.find_first_not_of("#%!/ \t"), text.size())) : text;
}

std::optional<Strings> words_for(std::string_view text, char separator, std::size_t width) {
  Fields fields;
  const auto names = [&] { return Strings(fields.begin(), fields.end()); };
  for (const char with : {separator, '\t', ' ', ','}) {
    if (with == ' ' && separator != ' ' && separator != '\t' &&
        text.find(separator) != std::string_view::npos)
      continue;
    split(with == '\t' && separator == ' ' ? trimmed(text) : text, with, fields);
    while (fields.size() > width && fields.back().empty()) fields.pop_back();
    if (fields.size() == width && (width > 1 || with == separator) &&
        (with != ' ' || std::ranges::none_of(fields, in_brackets) || std::ranges::all_of(fields, is_unit)))
      return names();
  }
  if (separator != ' ' && separator != '\t') return {};
  split(text, ' ', fields);
  // The names may be numbered, as in "(1) step (2) energy".
  if (fields.size() == 2 * width && in_brackets(fields[0]) &&
      index_in(fields[0].substr(1, fields[0].size() - 2))) {
    std::erase_if(fields, in_brackets);
    if (fields.size() == width) return names();
    return {};
  }
  for (const bool by_gaps : {true, false}) {
    Strings merged;
    for (std::size_t i = 0; i < fields.size(); ++i) {
      const bool joins =
          i > 0 && (by_gaps ? fields[i].data() == fields[i - 1].data() + fields[i - 1].size() + 1 &&
                                  fields[i].data()[-1] == ' '
                            : in_brackets(fields[i]));
      if (joins) merged.back().append(" ").append(fields[i]);
      if (!joins) merged.emplace_back(fields[i]);
    }
    if (merged.size() == width && (width > 1 || !by_gaps)) return merged;
  }
  return {};
}

std::string name_from(std::string_view field) {
  std::string name = with_single_quotes(as_utf8(field));
  for (std::size_t i = 0; (i = name.find("\u00a0", i)) != std::string::npos;) name.replace(i, 2, " ");
  return std::string(trimmed(name));
}

bool is_unit(std::string_view word) {
  static const Strings units = {
      "",    "-",    "--",  "1",     "%",      "s",    "ms",    "us",   "µs",  "ns",  "ps",      "fs",
      "K",   "C",    "°C",  "eV",    "meV",    "keV",  "MeV",   "GeV",  "Ha",  "Ry",  "hartree", "Hartree",
      "au",  "a.u.", "J",   "kJ",    "kcal",   "bar",  "kbar",  "atm",  "psi", "Pa",  "kPa",     "MPa",
      "GPa", "nm",   "pm",  "fm",    "Å",      "A",    "Ang",   "bohr", "deg", "rad", "kelvin",  "Debye",
      "Hz",  "THz",  "mol", "steps", "sweeps", "none", "count", "amu",  "g",   "kg",  "m",       "cm"};
  // A power or a second unit may follow, as in kJ/mol, g cm-3 or Å³.
  const std::size_t sign =
      std::min({word.find_first_of("/^*"), word.find("²"), word.find("³"),
                word.ends_with("-1") || word.ends_with("-3") ? word.find(' ') : word.size()});
  return in_brackets(word) || contains(units, word) || (sign > 0 && contains(units, word.substr(0, sign)));
}

bool names_a_summary(std::string_view text) {
  static const Strings words = {"average",  "averages", "avg",   "mean",    "means", "median",
                                "stdev",    "stddev",   "std",   "sd",      "sem",   "stderr",
                                "variance", "sum",      "total", "totals",  "min",   "max",
                                "minimum",  "maximum",  "count", "summary", "rms",   "standard"};
  return contains(words, first_word(text));
}

void Headers::take(const Line& line) {
  const std::string_view text = trimmed(line.text);
  if (text == "&") starts_set_ = true;
  if (is_comment(text)) take_declaration(text);
  above_.push_back({std::string(line.text), line.number, is_comment(text)});
  if (above_.size() <= kMostKeptLines) return;
  // The first of very many comments may be the header still.
  const auto dropped = above_.begin() + kMostKeptLines / 4;
  file_.leave_out({dropped->text, dropped->number});
  above_.erase(dropped);
}

void Headers::settle(const std::vector<std::size_t>& used) {
  for (const Kept& line : above_) {
    if (std::ranges::count(used, line.number) > 0) {
      file_.use();
    } else {
      file_.leave_out({line.text, line.number});
    }
  }
  above_.clear();
  described_.clear();
  starts_set_ = false;
}

void Headers::take_declaration(std::string_view text) {
  Fields words;
  split(text.substr(1), ' ', words);
  const auto word = [&](std::size_t i) { return i < words.size() ? words[i] : std::string_view(" "); };
  if (text.starts_with('@')) {
    starts_set_ = grace_.take(words) || starts_set_;
  } else if (text.starts_with("#! SET") && words.size() > 3) {
    if (constants_.size() < kMostColumns)
      constants_[std::string(word(2))] = text.substr(word(3).data() - text.data());
  } else if ((word(0) == "column" || word(0) == "cols.") && word(2) == "-->" && words.size() > 3) {
    // i-PI writes "# column 2 --> time{picosecond} : ..." or "# cols. 3-5 --> ...".
    const std::size_t dash = word(1).find('-');
    const std::size_t first = index_in(word(1).substr(0, dash)).value_or(0);
    const std::size_t last =
        dash == std::string_view::npos ? first : index_in(word(1).substr(dash + 1)).value_or(0);
    for (std::size_t i = first; i > 0 && i <= std::min(last, first + 999); ++i)
      described_[i - 1] = name_from(word(3)) + (last > first ? fmt::format("[{}]", i - first + 1) : "");
  }
}

std::string_view Headers::last_words() const {
  for (const Kept& line : boost::adaptors::reverse(above_)) {
    if (!is_empty_row(line.text) && !is_rule(line.text)) return without_comment_sign(line.text);
  }
  return {};
}

bool Headers::are_units(const Line& line) const {
  if (above_.empty() || above_.back().comment || above_.back().number + 1 != line.number) return false;
  Fields units;
  Fields names;
  for (const char separator : {',', ';', '\t', ' '}) {
    split(line.text, separator, units);
    split(above_.back().text, separator, names);
    if (units.size() < 2 || units.size() != names.size()) continue;
    const auto is_word = [](std::string_view field) { return kind_of(field) == FieldKind::word; };
    return std::ranges::all_of(names, is_word) && std::ranges::all_of(units, is_unit) &&
           (std::ranges::any_of(units, is_word) || std::ranges::count(units, "1") == 0);
  }
  return false;
}

bool Headers::announce_summary() const {
  return std::ranges::any_of(above_, [](const Kept& line) {
    Fields words;
    split(line.text, ' ', words);
    return std::ranges::any_of(words, names_a_summary);
  });
}

std::optional<Names> Headers::declared_names(std::size_t width) const {
  constexpr std::string_view kPlumed = "#! FIELDS";
  Names declared{Strings(width), {}, Names::From::declaration};
  for (const Kept& line : above_) {
    if (line.comment && line.text.find(" --> ") != std::string::npos) declared.lines.push_back(line.number);
    if (!line.text.starts_with(kPlumed)) continue;
    if (auto words = words_for(std::string_view(line.text).substr(kPlumed.size()), ' ', width))
      return Names{*words, {line.number}, Names::From::declaration};
  }
  if (described_.empty() || described_.rbegin()->first >= width) return {};
  for (const auto& [column, name] : described_) declared.names[column] = name;
  return declared;
}

std::optional<Names> Headers::names_in_text(const Dialect& dialect, const Fields& first_row) const {
  const std::size_t width = dialect.columns.size();
  std::vector<const Kept*> texts;
  for (const Kept& line : boost::adaptors::reverse(above_)) {
    if (!line.comment && !is_empty_row(line.text) && !is_rule(line.text) && trimmed(line.text) != "&")
      texts.push_back(&line);
  }
  for (const Kept* line : texts) {
    const bool blanks = dialect.separator == ' ' || dialect.separator == '\t';
    if (!blanks && width > 2 && line->text.find(dialect.separator) == std::string::npos) return {};
    auto words = words_for(line->text, dialect.separator, width);
    if (!blanks && width == 2 && line->text.find(dialect.separator) == std::string::npos) words.reset();
    // NAMD marks its names with a word of their own, and may print other lines before the first row.
    if (!dialect.prefix.empty()) {
      if (!words ||
          std::ranges::any_of(*words,
                              [](const std::string& word) { return kind_of(word) != FieldKind::word; }) ||
          is_prose({words->begin() + 1, words->end()}))
        continue;
      if (line != texts.front() && !words->front().ends_with("TITLE:")) continue;
      const bool declared = std::exchange(words->front(), "").ends_with("TITLE:");
      return Names{*words, {line->number}, declared ? Names::From::declaration : Names::From::text};
    }
    // R and pandas leave out the name of the column of row names, and a spreadsheet that of a last column of
    // remarks.
    const bool has_row_names =
        dialect.columns[0] != Content::numbers || first_row[0] == "1" ||
        (first_row[0] == "0" && dialect.separator == ' ' && line->text.starts_with("  "));
    if (!words && width > 1 && (has_row_names || dialect.columns.back() != Content::numbers) &&
        (words = words_for(line->text, dialect.separator, width - 1)))
      words->insert(
          has_row_names && dialect.columns.back() != Content::nothing ? words->begin() : words->end(), "");
    if (!words || (dialect.separator == ' ' && is_prose(*words))) return {};
    std::vector<Strings> levels = {*words};
    for (std::size_t i = 1; i < texts.size() && texts[i]->number + 2 >= texts[i - 1]->number; ++i) {
      const auto upper = words_for(texts[i]->text, dialect.separator, width);
      if (!upper || upper->back().empty()) break;
      levels.push_back(*upper);
    }
    if (levels.size() > 1 && !blanks && (words->back().empty() || levels[1][0].empty()) &&
        !(levels.size() == 2 && std::ranges::all_of(*words, is_unit)))
      return Names{names_of_levels(levels), {line->number}};
    if (levels.size() > 1 && are_units_under(*words, levels[1]))
      return Names{levels[1],
                   {texts[1]->number, line->number},
                   Names::From::text,
                   fmt::format("Line {} was taken as a row of units.", line->number)};
    const bool has_number = std::ranges::any_of(
        *words, [](const std::string& word) { return kind_of(word) == FieldKind::number; });
    if (has_number && dialect.separator == ' ' && !names_a_counter(words->front())) return {};
    return Names{
        *words,
        {line->number},
        Names::From::text,
        has_number ? fmt::format("Line {} was taken as the header, although it holds a number.", line->number)
                   : ""};
  }
  return {};
}

std::optional<Names> Headers::names_in_comments(const Dialect& dialect) const {
  std::vector<Names> found;
  for (const Kept& line : above_) {
    if (!line.comment || trimmed(line.text).starts_with('@') || line.text.starts_with("#! ")) continue;
    std::string_view text = without_comment_sign(line.text);
    if (const std::size_t colon = text.find(':');
        contains({"columns", "fields", "cols"}, first_word(text)) && colon < 9)
      text = trimmed(text.substr(colon + 1));
    const auto words = is_rule(text) || is_empty_row(text)
                           ? std::nullopt
                           : words_for(text, dialect.separator, dialect.columns.size());
    if (!words ||
        (words->size() > 1 && std::string_view(",;|").find(dialect.separator) != std::string_view::npos &&
         text.find(dialect.separator) == std::string_view::npos && !names_a_counter(words->front())))
      continue;
    if (!found.empty() && found.back().lines.back() + 1 == line.number &&
        are_units_under(*words, found.back().names)) {
      found.back().lines.push_back(line.number);
    } else if (!is_prose(*words) && std::ranges::none_of(*words, [](const std::string& word) {
                 return kind_of(word) == FieldKind::number;
               })) {
      found.push_back({*words, {line.number}, Names::From::comment});
    }
  }
  if (found.empty()) return {};
  const auto counts = std::ranges::find_if(
      found.rbegin(), found.rend(), [](const Names& names) { return names_a_counter(names.names[0]); });
  Names chosen = counts != found.rend() ? *counts : found.back();
  if (counts == found.rend() && (found.size() > 1 || chosen.lines.back() != above_.back().number))
    chosen.note = fmt::format("The names were taken from the comment in line {}.", chosen.lines[0]);
  return chosen;
}

std::optional<Names> Headers::names_for(const Dialect& dialect, const Fields& first_row) const {
  std::optional<Names> names = declared_names(dialect.columns.size());
  if (!names) {
    names = names_in_text(dialect, first_row);
    // A title of as many words as there are columns gives way to a comment under it, and Grace's own comments
    // name nothing.
    const auto commented = !grace_.has_names() ? names_in_comments(dialect) : std::nullopt;
    if (commented && (!names || (commented->lines[0] > names->lines[0] && !names_a_counter(names->names[0]) &&
                                 !are_units_under(commented->names, names->names))))
      names = commented;
  }
  if (!names) return {};
  for (std::string& name : names->names) name = name_from(name);
  return names;
}

void Headers::apply_declarations(Table& table) {
  grace_.name_columns(table);
  for (Column& column : table.columns) {
    const auto low = constants_.find("min_" + column.name);
    const auto high = constants_.find("max_" + column.name);
    if (low != constants_.end() && high != constants_.end())
      column.period = Period{constant_in(low->second), constant_in(high->second)};
  }
}

}  // namespace calibar
