// Records that each take several lines, as Fortran wraps them and as AMBER's mden has them.
#include <algorithm>

#include "calibar/harness/files/counters.hpp"
#include "calibar/harness/files/frames.hpp"
#include "calibar/harness/files/headers.hpp"

namespace calibar {
namespace {

/// Any word in front of a line, and the number of values after it, which is zero unless all are numbers.
using Shape = std::pair<std::string, std::size_t>;

/// Leaves the values in `fields`.
Shape shape_of(std::string_view line, Fields& fields) {
  split(line, ' ', fields);
  const std::string mark(!fields.empty() && kind_of(fields[0]) == FieldKind::word ? fields[0] : "");
  if (!mark.empty()) fields.erase(fields.begin());
  const bool plain = std::ranges::all_of(fields, [](std::string_view field) {
    return number_in(field, '.') || kind_of(field) == FieldKind::missing;
  });
  return {mark, plain && !is_comment(line) && !is_rule(line) ? fields.size() : 0};
}

/// The lines of a record, if the numbers among the first lines of a file go round in one cycle.
struct Cycle {
  std::vector<Shape> shapes;
  std::size_t first_line = 0;
  /// Empty unless the lines above the first record have one word for each of its values.
  Strings names;

  explicit Cycle(const std::vector<Line>& sample) {
    constexpr std::size_t kMostLines = 50;
    std::vector<Shape> all;
    std::vector<Line> rows;
    std::vector<double> firsts;
    Fields fields;
    for (const Line& line : sample) {
      const Shape shape =
          line.text.find(',') == std::string_view::npos ? shape_of(line.text, fields) : Shape();
      if (shape.second == 0 || !line.ended) continue;
      all.push_back(shape);
      rows.push_back(line);
      firsts.push_back(number_in(fields[0], '.').value_or(0));
    }
    // Settings and counts may stand above the records, and results under them.
    const auto is_rare = [&](const Shape& shape) { return std::ranges::count(all, shape) < 3; };
    const std::size_t first =
        std::find_if_not(all.begin(), all.begin() + std::min(kMostLines, all.size()), is_rare) - all.begin();
    for (std::size_t i = 0; i < kMostLines && all.size() > first && is_rare(all.back()); ++i) all.pop_back();
    const auto body = std::span(all).subspan(first);
    std::size_t period = 1;
    while (period <= kMostLines && 3 * period <= body.size() &&
           !std::ranges::equal(body.subspan(period), body.first(body.size() - period)))
      ++period;
    const bool alike = period == 1 && !body.empty() && body[0].second > 2;
    if (alike) period = turn_of(std::span(firsts).subspan(first, body.size()));
    if (period < 2 || period > kMostLines || 3 * period > body.size()) return;
    shapes.assign(body.begin(), body.begin() + std::ssize(body.first(period)));
    first_line = rows[first].number;
    const bool has_row_header = find_names(std::span(sample).first(first_line - 1));
    const bool wraps = std::ranges::all_of(
        shapes, [&](const Shape& shape) { return shape.first.empty() && shape.second <= shapes[0].second; });
    // Rows that lack their last fields now and then look wrapped too.
    const bool are_rows = has_row_header || rows[first].text.find('\t') != std::string_view::npos ||
                          (std::ranges::is_sorted(firsts) && counts_steps("", firsts, true));
    if (names.empty() && (!wraps || are_rows)) shapes.clear();
  }

  /// Says whether the last of the lines has a word for each value of the first line of a record.
  bool find_names(std::span<const Line> above) {
    std::size_t width = 0;
    for (const Shape& shape : shapes) width += shape.second;
    Strings found;
    std::size_t in_last = 0;
    Fields words;
    for (auto line = above.rbegin(); line != above.rend() && found.size() < width; ++line) {
      if (is_rule(line->text) || shape_of(line->text, words).second > 0) continue;
      split(without_comment_sign(line->text), ' ', words);
      const bool marked = !words.empty() && std::ranges::count(shapes, words[0], &Shape::first) > 0;
      found.insert(found.begin(), words.begin() + (marked ? 1 : 0), words.end());
      if (in_last == 0) in_last = found.size();
    }
    if (found.size() == width) names = found;
    return in_last == shapes[0].second;
  }
};

void read_wrapped(TextFile& file) {
  const Cycle cycle(file.lines.look_ahead(kSampleLines));
  Frames frames(file);
  Strings names = cycle.names;
  Fields fields;
  for (std::size_t place = 0, column = 0; const std::optional<Line> line = file.lines.next();) {
    const Shape shape = shape_of(line->text, fields);
    if (line->number < cycle.first_line ||
        (shape != cycle.shapes[place] && (place == 0 || shape.second == 0 || !line->ended) &&
         std::ranges::count(cycle.shapes, shape) == 0)) {
      file.leave_out(*line);
      continue;
    }
    if (shape != cycle.shapes[place] && line->ended)
      throw Error(
          file.lines.place(line->number),
          "each record takes " + counted(cycle.shapes.size(), "line") + ", and this one breaks their order");
    if (place == 0) column = 0;
    while (names.size() < column + fields.size()) names.push_back(std::to_string(names.size() + 1));
    std::vector<Pair> pairs;
    for (const std::string_view field : fields) pairs.push_back({names[column++], field});
    place == 0 ? frames.start(pairs, *line) : frames.extend(pairs, *line);
    place = (place + 1) % cycle.shapes.size();
  }
  frames.table().named = !cycle.names.empty();
  frames.table().by_layout = true;
  frames.table().notes.push_back("Each record was taken to be wrapped over " +
                                 counted(cycle.shapes.size(), "line") + ".");
  frames.finish();
}

}  // namespace

TextFormat wrapped_records() {
  return {[](const std::vector<Line>& sample) { return !Cycle(sample).shapes.empty(); }, read_wrapped};
}

}  // namespace calibar
