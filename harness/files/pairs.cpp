// Any log in which the same `name = value` pairs come again and again.
#include <algorithm>
#include <map>

#include "calibar/harness/files/frames.hpp"
#include "calibar/harness/files/headers.hpp"

namespace calibar {
namespace {

constexpr std::size_t kPairSampleLines = 5000;

/// The name that starts each frame: the first to start about as many lines as any does. There is none unless
/// those lines outnumber the plain rows of numbers.
std::string leading_name(const std::vector<Line>& sample) {
  constexpr std::size_t kFewestFrames = 3;
  std::map<std::string_view, std::size_t> counts;
  std::vector<std::string_view> in_order;
  std::size_t most = 0;
  std::size_t plain_rows = 0;
  for (const Line& line : sample) {
    if (is_comment(line.text)) continue;
    const std::vector<Pair> pairs = pairs_in(line.text);
    const std::string_view text = trimmed(line.text);
    plain_rows += pairs.empty() && !text.empty() &&
                          kind_of(text.substr(0, text.find_first_of(" \t,;"))) == FieldKind::number
                      ? 1
                      : 0;
    if (pairs.empty()) continue;
    if (counts[pairs[0].name]++ == 0) in_order.push_back(pairs[0].name);
    most = std::max(most, counts[pairs[0].name]);
  }
  if (most < kFewestFrames || most <= plain_rows) return "";
  return std::string(*std::ranges::find_if(in_order, [&](std::string_view name) {
    return counts[name] + 1 >= most && counts[name] >= kFewestFrames;
  }));
}

void read_pairs(TextFile& file) {
  const std::string leader = leading_name(file.lines.look_ahead(kPairSampleLines));
  Frames frames(file);
  bool in_frame = false;
  bool summary_follows = false;
  while (const std::optional<Line> line = file.lines.next()) {
    const std::vector<Pair> pairs = is_comment(line->text) ? std::vector<Pair>() : pairs_in(line->text);
    Fields words;
    split(line->text.substr(0, pairs.empty() ? line->text.size() : pairs[0].name.data() - line->text.data()),
          ' ', words);
    summary_follows = summary_follows || std::ranges::any_of(words, names_a_summary);
    // A name that only the last frame has is a remark on the whole run, such as the time that it took.
    const auto is_known = [&](const Pair& pair) {
      return frames.table().rows < 2 || contains(frames.table().names(), pair.name);
    };
    if (!pairs.empty() && pairs[0].name == leader && (frames.table().columns.empty() || !summary_follows)) {
      frames.start(pairs, *line);
      in_frame = true;
      summary_follows = false;
    } else if (in_frame && !summary_follows && frames.takes(pairs) && is_known(pairs[0])) {
      frames.extend(pairs, *line);
    } else {
      if (!pairs.empty() && pairs[0].name == leader) in_frame = summary_follows = false;
      file.leave_out(*line);
    }
  }
  frames.finish();
}

}  // namespace

TextFormat name_value_pairs() {
  return {[](const std::vector<Line>& sample) { return !leading_name(sample).empty(); }, read_pairs};
}

}  // namespace calibar
