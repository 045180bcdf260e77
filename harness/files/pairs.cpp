// Any log in which the same `name = value` or `name: value` pairs come again and again.
#include <algorithm>
#include <map>
#include <set>

#include "calibar/harness/files/counters.hpp"
#include "calibar/harness/files/frames.hpp"
#include "calibar/harness/files/headers.hpp"

namespace calibar {
namespace {

/// A colon has many uses, so it takes a whole line of such pairs, with nothing but a name between two values.
std::vector<Pair> pairs_of(std::string_view line) {
  if (is_comment(line)) return {};
  if (line.find('=') != std::string_view::npos) return pairs_in(line);
  const std::vector<Pair> pairs = pairs_in(line, ": ");
  const auto has_more_between = [](const Pair& one, const Pair& next) {
    return std::string_view(one.value.end(), next.name.begin()).find_first_of("0123456789") !=
           std::string::npos;
  };
  const bool plain = pairs.size() > 1 && std::ranges::adjacent_find(pairs, has_more_between) == pairs.end() &&
                     !has_more_between(pairs.back(), {line.substr(line.size()), {}});
  return plain ? pairs : std::vector<Pair>();
}

/// The words of a line before its first pair, without any numbers.
Strings lead_of(std::string_view line, const std::vector<Pair>& pairs) {
  Fields fields;
  split(line.substr(0, pairs.empty() ? line.size() : pairs[0].name.data() - line.data()), ' ', fields);
  Strings words;
  for (const std::string_view field : fields) words.push_back(first_word(field));
  std::erase(words, "");
  return words;
}

/// Whether the line is a row of numbers under that header, and has its signs only in fields of text.
bool is_row_under(std::string_view header, std::string_view line) {
  Fields names, fields;
  const char separator = header.find('\t') == std::string_view::npos ? ',' : '\t';
  split(header, separator, names);
  split(line, separator, fields);
  return header.find('=') == std::string_view::npos && names.size() == fields.size() &&
         std::ranges::count(fields, FieldKind::number, kind_of) > 0;
}

/// What the first lines show of the frames.
struct Pattern {
  /// The name that starts each frame: the first to start about as many lines as any does. There is none
  /// unless those lines outnumber the plain rows of numbers.
  std::string leader;
  /// The leads that most frames have. They announce no summary, whatever their words.
  std::set<Strings> routine;

  explicit Pattern(const std::vector<Line>& sample) {
    constexpr std::size_t kFewestFrames = 3;
    std::map<std::string_view, std::size_t> counts;
    std::vector<std::string_view> in_order;
    std::size_t most = 0;
    std::size_t plain_rows = 0;
    for (const Line& line : sample) {
      const std::vector<Pair> pairs = pairs_of(line.text);
      std::string_view text = trimmed(line.text);
      if (pairs.empty()) {
        // A row may have a mark in front, as NAMD's have.
        if (const std::vector<Pair> marked = pairs_in(text, ": "); marked.size() == 1 && marked[0].has_second)
          text = marked[0].value;
        plain_rows +=
            !text.empty() && kind_of(text.substr(0, text.find_first_of(" \t,;"))) == FieldKind::number ? 1
                                                                                                       : 0;
        continue;
      }
      if (is_row_under(sample[0].text, text)) continue;
      if (counts[pairs[0].name]++ == 0) in_order.push_back(pairs[0].name);
      most = std::max(most, counts[pairs[0].name]);
    }
    if (most < kFewestFrames || most <= plain_rows) return;
    leader = *std::ranges::find_if(in_order, [&](std::string_view name) {
      return counts[name] + 1 >= most && counts[name] >= kFewestFrames;
    });
    std::map<Strings, std::size_t> leads;
    for (const Line& line : sample) {
      const Strings lead = lead_of(line.text, pairs_of(line.text));
      if (3 * ++leads[lead] > 2 * most) routine.insert(lead);
    }
  }
};

class PairReader {
 public:
  explicit PairReader(TextFile& file)
      : file_(file), pattern_(file.lines.look_ahead(kSampleLines)), frames_(file), leads_(pattern_.routine) {}

  void read() {
    while (const std::optional<Line> line = file_.lines.next()) {
      const std::string text(line->text);  // looking ahead may move the reader's own
      take({text, line->number, line->ended});
    }
    frames_.table().by_layout = true;
    frames_.finish();
  }

 private:
  void take(const Line& line) {
    const std::vector<Pair> pairs = pairs_of(line.text);
    const Strings lead = lead_of(line.text, pairs);
    if (!pattern_.routine.contains(lead) && std::ranges::any_of(lead, names_a_summary))
      summary_follows_ = true;
    if (pairs.empty()) return leave_out(line);
    const Table& table = frames_.table();
    if (pairs[0].name == pattern_.leader) {
      const bool announced = std::exchange(summary_follows_, false) && !table.columns.empty();
      in_frame_ = (!announced || (lead.empty() && steps_on(pairs[0]))) && comes_again(lead);
      if (in_frame_ && !table.columns.empty() && !seen_.contains(lead) && !is_ahead(lead_)) end_stage(lead);
      if (in_frame_) seen_.insert(lead_ = lead);
      return in_frame_ ? frames_.start(pairs, line) : file_.leave_out("summary line", line.number);
    }
    // A name that only the last frame has is a remark on the whole run, such as the time that it took.
    const bool is_known = table.rows < 2 || contains(table.names(), pairs[0].name);
    if (in_frame_ && !summary_follows_ && frames_.takes(pairs) && is_known)
      return frames_.extend(pairs, line);
    file_.leave_out(line);
  }

  /// Whether the pair is a step, and follows the last one in stride.
  bool steps_on(const Pair& pair) {
    const std::vector<double>& steps = frames_.table().columns[0].values;
    const double stride = usual_step(steps);
    return names_a_counter(pair.name) && stride > 0 && number_in(pair.value, '.') == steps.back() + stride;
  }

  /// Quantum ESPRESSO marks its converged values with a sign that starts a comment elsewhere.
  void leave_out(const Line& line) {
    constexpr std::size_t kFewestMarked = 3;
    file_.leave_out(line);
    const std::vector<Pair> pairs =
        line.text.starts_with('!') ? pairs_in(line.text.substr(1)) : std::vector<Pair>();
    if (pairs.empty() || !contains(frames_.table().names(), pairs[0].name) || ++marked_ != kFewestMarked)
      return;
    frames_.table().flaw =
        file_.lines.place(line.number).prefix() + in_quotes(pairs[0].name) +
        " stands both in plain lines and in lines marked with '!'; sed -n 's/^!//p' keeps the marked ones";
  }

  /// Frames that start with other words from here on, as "measuring" after "heating", are another table.
  void end_stage(const Strings& lead) {
    const std::string doubt = "the frames start with " + in_quotes(joined(lead_, " ")) + " and then with " +
                              in_quotes(joined(lead, " ")) + ", as the stages of a run do";
    if (!is_ahead(lead) || frames_.table().rows < 2) return;
    frames_.table().doubt = doubt;
    frames_.table().by_layout = true;
    frames_.finish();
    frames_.table().doubt = doubt;
  }

  bool is_ahead(const Strings& lead) {
    constexpr std::size_t kReach = 200;
    return std::ranges::any_of(file_.lines.look_ahead(kReach), [&](const Line& next) {
      const std::vector<Pair> pairs = pairs_of(next.text);
      return !pairs.empty() && pairs[0].name == pattern_.leader && lead_of(next.text, pairs) == lead;
    });
  }

  /// A line that starts as no other does, as with "Final result:", is a remark and no frame.
  bool comes_again(const Strings& lead) {
    if (lead.empty() || leads_.contains(lead)) return true;
    const bool again = is_ahead(lead);
    if (again) leads_.insert(lead);
    return again || pattern_.routine.empty();
  }

  TextFile& file_;
  Pattern pattern_;
  Frames frames_;
  /// The leads that frames are known to have. A lead is the words before a line's first pair.
  std::set<Strings> leads_;
  /// The lead of the last frame, and the leads of all frames so far.
  Strings lead_;
  std::set<Strings> seen_;
  std::size_t marked_ = 0;
  bool in_frame_ = false;
  bool summary_follows_ = false;
};

}  // namespace

TextFormat name_value_pairs() {
  return {[](const std::vector<Line>& sample) { return !Pattern(sample).leader.empty(); },
          [](TextFile& file) { PairReader(file).read(); }};
}

}  // namespace calibar
