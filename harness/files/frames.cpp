#include "calibar/harness/files/frames.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "calibar/harness/files/counters.hpp"
#include "calibar/harness/files/headers.hpp"

namespace calibar {

namespace {

/// The name in the text before a sign, without what belongs to the pair before it or to the start of the
/// line.
std::string_view name_in(std::string_view text, bool follows_a_value) {
  text = trimmed(text);
  // The pair before it may have several numbers.
  for (std::size_t blank = 0; follows_a_value && (blank = text.find(' ')) != std::string_view::npos &&
                              number_in(text.substr(0, blank), '.');)
    text = trimmed(text.substr(blank));
  // A line may start with its step, as in "sweep 3 energy".
  Fields words;
  if (!follows_a_value) split(text, ' ', words);
  if (words.size() > 2 && names_a_counter(words[0]) && kind_of(words[1]) != FieldKind::word)
    text.remove_prefix(words[2].data() - text.data());
  for (const std::string_view divider : {"  ", "\t", ", ", "; ", ": ", "| "}) {
    if (const std::size_t last = text.rfind(divider); last != std::string_view::npos) {
      text = trimmed(text.substr(last + divider.size()));
      follows_a_value = false;
    }
  }
  if (const std::size_t blank = text.find(' ');
      follows_a_value && blank != std::string_view::npos && is_unit(text.substr(0, blank)))
    text.remove_prefix(blank + 1);
  text.remove_prefix(std::min(text.find_first_not_of(text.ends_with(')') ? ",;| " : ",;| ("), text.size()));
  return text;
}

/// The number in a value such as "-1.5eV" or "300K)".
std::string_view without_unit(std::string_view value) {
  if (value.ends_with(':') || value.ends_with('}') ||
      (value.ends_with(')') && value.find('(') == std::string_view::npos))
    value.remove_suffix(1);
  const std::size_t end = value.find_last_of("0123456789.") + 1;
  return end > 0 && is_unit(value.substr(end)) && !value.ends_with('-') ? value.substr(0, end) : value;
}

}  // namespace

std::vector<Pair> pairs_in(std::string_view line, std::string_view sign) {
  std::vector<Pair> pairs;
  for (std::size_t at = 0; (at = line.find(sign)) != std::string_view::npos && pairs.size() < kMostColumns;) {
    const std::string_view name = name_in(line.substr(0, at), !pairs.empty());
    line = trimmed(line.substr(at + sign.size()));
    const std::string_view value = line.substr(0, line.find_first_of(" \t,;|"));
    if (name.empty() || value.empty() || kind_of(value) == FieldKind::word) return {};
    // A comma between digits would cut a number in two.
    line.remove_prefix(value.size());
    const bool cut = line.size() > 1 && line[0] == ',' && line[1] >= '0' && line[1] <= '9';
    const std::string_view rest = trimmed(line);
    pairs.push_back({name, cut ? std::string_view(value.data(), value.size() + 2) : without_unit(value),
                     kind_of(rest.substr(0, rest.find_first_of(" \t"))) == FieldKind::number});
  }
  return pairs;
}

void Frames::start(const std::vector<Pair>& pairs, const Line& line) {
  end_frame();
  copies_.clear();
  first_line_ = line.number;
  extend(pairs, line);
}

bool Frames::takes(const std::vector<Pair>& pairs) const {
  const auto is_there = [&](const Pair& pair) { return copies_.contains(std::string(pair.name)); };
  return lines_ > 0 && !pairs.empty() && std::ranges::none_of(pairs, is_there);
}

void Frames::extend(const std::vector<Pair>& pairs, const Line& line) {
  constexpr std::size_t kMostNames = 1000;
  ++lines_;
  whole_ = line.ended;
  for (const auto& [written, text, has_second] : pairs) {
    const std::size_t copies = ++copies_[std::string(written)];
    const std::string name =
        copies > 1 ? std::string(written) + " #" + std::to_string(copies) : std::string(written);
    const auto [entry, is_new] = columns_.try_emplace(name, columns_.size());
    if (columns_.size() > kMostNames)
      throw Error(file_.lines.place(line.number), "the frames have more than the limit of 1000 names");
    if (is_new) {
      table_.columns.push_back({name_from(name), ColumnRole::unknown, std::vector<double>(table_.rows, NAN)});
      if (table_.rows > 0)
        table_.columns.back().gaps[0] =
            file_.lines.place(table_.line_of(0)).prefix() + "the frame has no " + in_quotes(name);
    }
    if (is_new && has_second)
      table_.notes.push_back(fmt::format("Of the numbers after {}, the first was taken.", in_quotes(name)));
    const std::optional<double> value = number_in(text, '.');
    std::vector<double>& values = table_.columns[entry->second].values;
    values.push_back(value ? *value
                           : table_.gap(entry->second, file_.lines.place(line.number),
                                        in_quotes(text) + " is not a finite number"));
  }
}

void Frames::end_frame() {
  if (lines_ == 0) return;
  for (std::size_t i = 0; i < table_.columns.size(); ++i) {
    if (table_.columns[i].values.size() == table_.rows)
      table_.columns[i].values.push_back(table_.gap(i, file_.lines.place(first_line_), "the frame lacks it"));
  }
  table_.count_row(first_line_);
  table_.lines_per_row = lines_;
  file_.use(std::exchange(lines_, 0) - 1);
}

void Frames::finish() {
  const auto lacks_value = [&](const Column& column) {
    return column.values.size() == table_.rows && !std::isnan(column.values.back());
  };
  if (lines_ > 0 && table_.rows > 0 && (!whole_ || std::ranges::any_of(table_.columns, lacks_value))) {
    file_.leave_out("half-written line", first_line_, std::exchange(lines_, 0));
    for (Column& column : table_.columns) column.values.resize(table_.rows);
  }
  end_frame();
  file_.add(std::exchange(table_, {.named = true}));
  columns_.clear();
}

}  // namespace calibar
