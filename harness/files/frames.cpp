#include "calibar/harness/files/frames.hpp"

#include <algorithm>
#include <cmath>

#include "calibar/harness/files/headers.hpp"

namespace calibar {

std::vector<Pair> pairs_in(std::string_view line) {
  std::vector<Pair> pairs;
  for (std::size_t sign = 0;
       (sign = line.find('=')) != std::string_view::npos && pairs.size() < kMostColumns;) {
    std::string_view name = trimmed(line.substr(0, sign));
    for (const std::string_view divider : {"  ", "\t", ", ", "; ", ": ", "| "}) {
      if (const std::size_t last = name.rfind(divider); last != std::string_view::npos)
        name = trimmed(name.substr(last + divider.size()));
    }
    name.remove_prefix(std::min(name.find_first_not_of(",;| "), name.size()));
    line = trimmed(line.substr(sign + 1));
    const std::string_view value = line.substr(0, line.find_first_of(" \t,;|"));
    if (name.empty() || value.empty() || kind_of(value) == FieldKind::word) return {};
    // A comma between digits would cut a number in two.
    line.remove_prefix(value.size());
    const bool cut = line.size() > 1 && line[0] == ',' && line[1] >= '0' && line[1] <= '9';
    pairs.push_back({name, cut ? std::string_view(value.data(), value.size() + 2) : value});
  }
  return pairs;
}

void Frames::start(const std::vector<Pair>& pairs, const Line& line) {
  end_frame();
  first_line_ = line.number;
  extend(pairs, line);
}

bool Frames::takes(const std::vector<Pair>& pairs) const {
  return lines_ > 0 && !pairs.empty() && std::ranges::none_of(pairs, [&](const Pair& pair) {
           const auto column = columns_.find(pair.name);
           return column != columns_.end() && table_.columns[column->second].values.size() > table_.rows;
         });
}

void Frames::extend(const std::vector<Pair>& pairs, const Line& line) {
  constexpr std::size_t kMostNames = 1000;
  ++lines_;
  whole_ = line.ended;
  std::map<std::string_view, std::size_t> seen;
  for (const auto& [written, text] : pairs) {
    const std::size_t copies = ++seen[written];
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
    const std::optional<double> value = number_in(text, '.');
    std::vector<double>& values = table_.columns[entry->second].values;
    values.resize(table_.rows);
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
