// The thermodynamic output in a LAMMPS log: one table for each run, in the style `one` or `multi`.
#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "calibar/harness/files/fields.hpp"
#include "calibar/harness/files/formats.hpp"
#include "calibar/harness/files/step_watch.hpp"

namespace calibar {
namespace {

/// One run's output. Its columns are chosen when its first row is whole.
struct Thermo {
  std::size_t first_line = 0;
  Strings names = {};
  Table table = {};
  std::vector<std::size_t> chosen = {};
  std::size_t rows = 0;
  StepWatch steps = StepWatch();
  /// Kept until it is known whether this table is the one to take.
  std::string error = {};
};

class LogReader {
 public:
  LogReader(Lines& lines, const ReadOptions& options) : lines_(lines), options_(options) {}

  Table read() {
    while (const std::optional<Line> line = lines_.next()) {
      split(line->text, ' ', words_);
      if (words_.empty()) continue;
      if (line->text.starts_with("Loop time")) {
        end_table();
      } else if (!line->ended) {
        cut_short_ = open_;
      } else if (words_.size() > 2 && words_[0].starts_with("-----") && words_[1] == "Step") {
        start_frame(*line);
      } else if (!frame_.empty()) {
        continue_frame();
      } else {
        take_plain_line(*line);
      }
    }
    if (open_ && !frame_.empty() && frame_.size() < current_.names.size()) cut_short_ = true;
    if (cut_short_) frame_.clear();
    end_table();
    return result();
  }

 private:
  void open(const Line& line) {
    current_ = {line.number};
    open_ = true;
  }

  void take_plain_line(const Line& line) {
    const bool announced = std::exchange(after_memory_line_, line.text.starts_with("Per MPI rank memory") ||
                                                                 line.text.starts_with("Memory usage per"));
    if (!open_ && (announced || words_[0] == "Step")) {
      open(line);
      current_.names.assign(words_.begin(), words_.end());
    } else if (open_ && number_in(words_[0], '.')) {
      add_row({words_.begin(), words_.end()}, line.number);
    }
  }

  void start_frame(const Line& line) {
    end_frame();
    if (!open_) open(line);
    frame_line_ = line.number;
    words_ = {"Step", "=", words_[2]};
    continue_frame();
  }

  void continue_frame() {
    for (std::size_t i = 0; i + 2 < words_.size() && words_[i + 1] == "=" && frame_.size() <= kMostColumns;
         i += 3) {
      if (current_.rows == 0) current_.names.emplace_back(words_[i]);
      frame_.emplace_back(words_[i + 2]);
    }
  }

  void end_frame() {
    if (!frame_.empty()) add_row(std::exchange(frame_, {}), frame_line_);
  }

  void add_row(const Strings& fields, std::size_t line) {
    Thermo& run = current_;
    ++run.rows;
    if (!run.error.empty()) return;
    try {
      if (run.rows == 1) {
        for (const std::string& name : run.names) run.table.columns.push_back({name});
        run.chosen = chosen_columns(run.table, options_);
        run.steps = StepWatch(run.table.columns);
      }
      if (fields.size() != run.table.columns.size())
        throw Error(lines_.place(line), fmt::format("the row has {} where the table has {}",
                                                    counted(fields.size(), "field"), run.names.size()));
      if (const auto index = run.steps.column()) run.steps.add(number_in(fields[*index], '.'), line);
      for (const std::size_t i : run.chosen) {
        const auto value = number_in(fields[i], '.');
        if (!value)
          throw Error(lines_.place(line), fmt::format("column {} ({}): {} is not a finite number", i + 1,
                                                      printable(run.names[i]), in_quotes(fields[i])));
        run.table.columns[i].values.push_back(*value);
      }
    } catch (const Error& error) {
      run.error = error.what();
    }
  }

  void end_table() {
    end_frame();
    after_memory_line_ = false;
    if (!std::exchange(open_, false) || current_.rows == 0) return;
    ++tables_;
    if (options_.table ? tables_ != options_.table : current_.rows < best_.rows) return;
    best_ = std::move(current_);
    best_number_ = tables_;
  }

  Table result() {
    if (best_number_ == 0)
      throw Error(lines_.place(),
                  fmt::format("the log has {} of thermodynamic output", counted(tables_, "table")));
    if (!best_.error.empty()) throw Error(best_.error);
    if (tables_ > 1) {
      best_.table.notes.push_back(
          fmt::format("Took table {} of {}, with {} from line {}; --table N picks another.", best_number_,
                      tables_, counted(best_.rows, "row"), best_.first_line));
    }
    if (cut_short_ && best_number_ == tables_)
      best_.table.notes.emplace_back("The last row looks half-written, and was dropped.");
    best_.steps.finish(best_.table);
    return std::move(best_.table);
  }

  Lines& lines_;
  const ReadOptions& options_;
  Fields words_;
  Strings frame_;
  std::size_t frame_line_ = 0;
  Thermo current_, best_;
  std::size_t tables_ = 0, best_number_ = 0;
  bool open_ = false, after_memory_line_ = false, cut_short_ = false;
};

}  // namespace

bool is_lammps_log(const std::vector<Line>& sample) {
  return std::ranges::any_of(sample, [](const Line& line) {
    return line.text.starts_with("LAMMPS (") || line.text.starts_with("Loop time of") ||
           line.text.starts_with("Per MPI rank memory");
  });
}

Table read_lammps_log(Lines& lines, const ReadOptions& options) { return LogReader(lines, options).read(); }

}  // namespace calibar
