// The thermodynamic output in a LAMMPS log: one table for each run, in the style `one`, `multi` or `yaml`.
#include <algorithm>
#include <cmath>

#include "calibar/harness/files/counters.hpp"
#include "calibar/harness/files/frames.hpp"
#include "calibar/harness/files/rows.hpp"

namespace calibar {
namespace {

bool is_lammps_log(const std::vector<Line>& sample) {
  return std::ranges::any_of(sample, [](const Line& line) {
    return line.text.starts_with("LAMMPS (") || line.text.starts_with("Loop time of") ||
           line.text.starts_with("Per MPI rank memory") || line.text.starts_with("keywords: [");
  });
}

/// What stands between the square brackets of a line.
std::string_view list_in(std::string_view text) {
  text = text.substr(text.find('[') + 1);
  return text.substr(0, text.rfind(']'));
}

class LogReader {
 public:
  explicit LogReader(TextFile& file) : file_(file), frames_(file) {}

  void read() {
    while (const std::optional<Line> line = file_.lines.next()) {
      split(line->text, ' ', words_);
      if (words_.empty() || !take(*line)) file_.leave_out(*line);
    }
    end_table();
  }

 private:
  /// Says whether the line was accounted for.
  bool take(const Line& line) {
    const bool announced = std::exchange(after_memory_line_, line.text.starts_with("Per MPI rank memory") ||
                                                                 line.text.starts_with("Memory usage per"));
    if (line.text.starts_with("Loop time") || after_memory_line_) {
      end_table();
      return false;
    }
    if (words_.size() > 2 && words_[0].starts_with("-----") && words_[1] == "Step") {
      frames_.start({{"Step", words_[2]}}, line);
      return true;
    }
    if (const std::vector<Pair> pairs = pairs_in(line.text);
        frames_.takes(pairs) &&
        (frames_.table().rows == 0 || contains(frames_.table().names(), pairs[0].name))) {
      frames_.extend(pairs, line);
      return true;
    }
    if (line.text.starts_with("keywords: [")) return start_yaml(line);
    if (line.text.starts_with("SHAKE stats") || line.text.starts_with("RATTLE stats"))
      shake_step_ = parse_number(words_.back()).value_or(0);
    // Where the lines of those statistics are marked, there is nothing to guess.
    if (words_[0] == "Bond:" || words_[0] == "Angle:") shake_step_.reset();
    if (rows_) return take_row(line);
    if (announced && line.text.starts_with("WARNING")) after_memory_line_ = true;
    if (words_[0] != "Step" && (!announced || after_memory_line_ || line.text == "---")) return false;
    rows_.emplace(Strings(words_.begin(), words_.end()), ' ', file_);
    file_.use();
    return true;
  }

  bool start_yaml(const Line& line) {
    end_table();
    split(list_in(line.text), ',', words_);
    Strings names;
    for (const std::string_view word : words_) {
      if (!word.empty())
        names.emplace_back(word.size() > 2 && word.starts_with('\'') ? word.substr(1, word.size() - 2)
                                                                     : word);
    }
    if (names.empty()) return false;
    rows_.emplace(names, ',', file_);
    file_.use();
    return true;
  }

  bool take_row(const Line& line) {
    const bool yaml = rows_->dialect().separator == ',';
    if (yaml && !trimmed(line.text).starts_with("- [")) return false;
    const Rows::Fit fit = rows_->fit(yaml ? list_in(line.text) : line.text);
    if (fit == Rows::Fit::none || fit == Rows::Fit::summary) return false;
    if (!line.ended) {
      file_.leave_out("half-written line", line.number);
    } else if (fit == Rows::Fit::other_width || lacks_step() ||
               (!yaml && shake_step_ && !ends_shake_lines())) {
      file_.leave_out(shake_step_ ? "SHAKE line" : "stray row", line.number);
    } else {
      shake_step_.reset();
      rows_->add(line);
    }
    return true;
  }

  /// `fix print` may write lines of a row's width, but a step is a whole number.
  [[nodiscard]] bool lacks_step() {
    const std::size_t counter = likely_counter(rows_->table());
    return rows_->table().columns[counter].name == "Step" &&
           rows_->fields()[counter].find_first_not_of("0123456789") != std::string_view::npos;
  }

  /// A line of SHAKE statistics starts with the type of a bond or an angle, and may have as many fields as a
  /// row. The row after them has their step or a later one that is in stride.
  [[nodiscard]] bool ends_shake_lines() {
    constexpr double kMostTypes = 999;
    const double first = parse_number(rows_->fields()[0]).value_or(0);
    if (first > kMostTypes || first != std::floor(first)) return true;
    const auto steps = rows_->recent_steps();
    const double step = rows_->step().value_or(-1);
    return step == shake_step_ ||
           (steps.size() > 1 && step > shake_step_ && step == steps.back() + usual_step(steps));
  }

  void end_table() {
    if (rows_) file_.add(std::move(rows_->table()));
    rows_.reset();
    frames_.finish();
    shake_step_.reset();
  }

  TextFile& file_;
  Fields words_;
  std::optional<Rows> rows_;
  Frames frames_;
  bool after_memory_line_ = false;
  std::optional<double> shake_step_;
};

}  // namespace

TextFormat lammps_log() {
  return {is_lammps_log, [](TextFile& file) { LogReader(file).read(); }};
}

}  // namespace calibar
