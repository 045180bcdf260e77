// Tables of delimited fields, among any titles, comments, headers and other text.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <list>

#include "calibar/harness/base/spelling.hpp"
#include "calibar/harness/files/columns.hpp"
#include "calibar/harness/files/counters.hpp"
#include "calibar/harness/files/headers.hpp"
#include "calibar/harness/files/rows.hpp"

namespace calibar {
namespace {

using Fit = Rows::Fit;

/// A row may continue any of so many tables above it.
constexpr std::size_t kMostOpenTables = 8;
/// So many rows under a table may be its means and their errors.
constexpr std::size_t kMostSummaryRows = 5;

/// Gives each line to the table that it continues or starts, or leaves it out.
class TableFinder {
 public:
  explicit TableFinder(TextFile& file) : file_(file), headers_(file) {}

  void read() {
    // Some rows take the slow way although they need not, as it keeps a sample of every column.
    constexpr std::size_t kSampleStride = 256;
    while (const std::optional<Line> line = file_.lines.next()) {
      if (hurry_ && line->number % kSampleStride != 0 && line->text != numeric_header_ &&
          open_.front().add_plain(*line))
        continue;
      const std::string text(line->text);  // looking ahead may move the reader's own
      take({text, line->number, line->ended});
      constexpr std::size_t kSettledRows = 50;
      hurry_ = !open_.empty() && headers_.empty() && follows(open_.front(), line->number + 1) &&
               (open_.size() == 1 || open_.front().table().rows >= kSettledRows);
    }
    headers_.settle();
    while (!open_.empty()) close_oldest();
    if (file_.tables.size() == 1 && headers_.has_spare_legends())
      file_.tables[0].doubt = "the file has more legends than columns, so the names may be those of others";
    // A lone line of numbers is no table, unless it is all that there is.
    const bool has_table = !file_.tables.empty();
    for (Table& table : lone_rows_)
      has_table ? file_.leave_out("lone row", table.line_of(0)) : file_.add(std::move(table));
  }

 private:
  using Open = std::list<Rows>::iterator;

  static bool follows(Rows& rows, std::size_t line) {
    return rows.table().rows > 0 && rows.table().line_of(rows.table().rows - 1) + 1 == line;
  }

  void take(const Line& line) {
    if (is_empty_row(line.text) || is_comment(line.text) || is_rule(line.text) || trimmed(line.text) == "&")
      return headers_.take(line);
    if (line.text == numeric_header_) return file_.use();
    if (headers_.are_units(line)) return headers_.take(line);
    if (!headers_.start_data_set() && continue_table(line)) return;
    if (!start_table(line, "")) headers_.take(line);
  }

  bool leave_out_summary(const Line& line) {
    file_.leave_out("summary row", line.number);
    last_summary_ = line.number;
    return true;
  }

  bool next_line_fits(Rows& rows) {
    const std::vector<Line> ahead = file_.lines.look_ahead(1);
    return !ahead.empty() && !is_empty_row(ahead[0].text) &&
           (rows.fit(ahead[0].text) == Fit::row || rows.fit(ahead[0].text) == Fit::damaged);
  }

  /// Whether so few rows follow that they may be a summary.
  bool ends_soon(Rows& rows) {
    const std::vector<Line> ahead = file_.lines.look_ahead(4 * kMostSummaryRows);
    const auto is_row = [&](const Line& next) {
      return !is_empty_row(next.text) && rows.fit(next.text) == Fit::row;
    };
    return static_cast<std::size_t>(std::ranges::count_if(ahead, is_row)) < kMostSummaryRows;
  }

  /// The open table that the line is a row of. One whose next step it is comes before the latest.
  Open table_for(const Line& line) {
    auto found = open_.end();
    for (auto rows = open_.begin(); rows != open_.end(); ++rows) {
      if (rows->fit(line.text) != Fit::row) continue;
      if (open_.size() == 1) return rows;
      const auto steps = rows->recent_steps();
      const double step = usual_step(steps);
      if (step > 0 && std::abs(rows->step().value_or(HUGE_VAL) - steps.back() - step) < 0.1 * step)
        return rows;
      // After a table of other quantities, an earlier one may go on.
      if (found == open_.end() || (found->has_number_for_text() && !rows->has_number_for_text()) ||
          (rows->resembles_fields() && !found->resembles_fields() &&
           (!follows(*found, line.number) || rows->differs_from(found->samples()))))
        found = rows;
    }
    return found;
  }

  bool continue_table(const Line& line) {
    if (open_.empty()) return false;
    const auto rows = table_for(line);
    if (rows != open_.end()) return continue_with_row(rows, line);
    Rows& latest = open_.front();
    const Fit fit = latest.fit(line.text);
    if (fit == Fit::summary) return leave_out_summary(line);
    if (fit == Fit::none || (!follows(latest, line.number) && latest.table().rows > 0 &&
                             (fit == Fit::other_width || !next_line_fits(latest))))
      return false;
    latest.fit(line.text);
    if (latest.half_written(line)) {
      file_.leave_out("half-written line", line.number);
      return true;
    }
    if (fit == Fit::other_width && is_broken_row(latest, line)) {
      file_.leave_out("broken row", line.number);
      return true;
    }
    // A line of another table may look like a damaged row of a lone number, and a last line like one of any
    // table.
    if (fit == Fit::other_width || (latest.table().rows == 1 && !latest.table().named) || !headers_.empty()) {
      if (fit == Fit::other_width || !next_line_fits(latest) || opening_differs(latest, line)) return false;
    } else if (std::ranges::any_of(
                   latest.fields(),
                   [](std::string_view field) { return kind_of(field) == FieldKind::word; }) &&
               !next_line_fits(latest)) {
      return false;
    }
    headers_.settle();
    latest.fit(line.text);
    latest.add(line);
    return true;
  }

  bool opening_differs(Rows& rows, const Line& line) {
    const auto opening = opening_at(line, headers_.last_words(), file_);
    return opening && (opening->dialect.separator != rows.dialect().separator ||
                       opening->dialect.columns.size() != rows.dialect().columns.size());
  }

  /// Lines of numbers that break into a table without a word are rows that lack a field or have one too many.
  bool is_broken_row(Rows& rows, const Line& line) {
    constexpr std::size_t kReach = 50;
    Table& table = rows.table();
    const std::size_t fields = rows.fields().size();
    const std::size_t width = table.columns.size();
    for (const Line& next : file_.lines.look_ahead(kReach)) {
      const Fit fit = is_empty_row(next.text) || is_comment(next.text) ? Fit::none : rows.fit(next.text);
      if (fit == Fit::other_width) continue;
      if (fit != Fit::row || (table.rows == 1 && !table.named && next.number > line.number + 1)) return false;
      if (table.flaw.empty())
        table.flaw = fmt::format(
            "{}the row has {} where the table has {}{}", file_.lines.place(line.number).prefix(),
            counted(fields, "field"), width,
            fields < width ? fmt::format(", so column {} or an earlier one has a gap", fields + 1) : "");
      return true;
    }
    return false;
  }

  bool continue_with_row(Open rows, const Line& line) {
    Table& table = rows->table();
    const auto steps = rows->recent_steps();
    const bool lacks_step = !steps.empty() && rows->fields()[likely_counter(table)].empty();
    if (lacks_step && !(follows(*rows, line.number) && next_line_fits(*rows) && rows->step()))
      return leave_out_summary(line);
    rows->fit(line.text);
    if (last_summary_ == line.number - 1 && steps.empty() && table.rows > kMostSummaryRows &&
        !rows->resembles_fields())
      return leave_out_summary(line);
    std::vector<std::size_t> name_lines;
    if (table.rows > 0 && !follows(*rows, line.number)) {
      constexpr double kLongestJump = 20;
      const double rise = steps.empty() ? -1 : rows->step().value_or(-HUGE_VAL) - steps.back();
      const std::optional<Names> names = headers_.names_for(rows->dialect(), rows->fields());
      const bool steps_on =
          rise >= 0 && (usual_step(steps) > 0 ? rise <= kLongestJump * usual_step(steps) : !names);

      if (names && repeats_header(table, *names)) {
        name_lines = names->lines;
        table.restarts.push_back(table.rows);
      } else if (starts_another(*rows, line, names, steps_on)) {
        return true;
      }
    }

    headers_.settle(name_lines);
    rows->fit(line.text);
    rows->add(line);
    open_.splice(open_.begin(), open_, rows);
    return true;
  }

  static bool repeats_header(const Table& table, const Names& names) {
    return table.named &&
           std::ranges::equal(table.columns, names.names, [](const Column& column, const std::string& name) {
             return name.empty() || name == column.name;
           });
  }

  /// After a break, a row of the same shape may be the first of another table. If it is, that table is
  /// started.
  bool starts_another(Rows& rows, const Line& line, const std::optional<Names>& names, bool steps_on) {
    Table& table = rows.table();
    const bool has_steps = !rows.recent_steps().empty();
    if (!rows.dialect().prefix.empty() && !names) return false;
    const auto is_known = [&](const std::string& name) { return contains(table.names(), name); };
    if (names && (names->from == Names::From::declaration || rows.has_number_for_text() ||
                  (names->names.size() > 1 && names_a_counter(names->names[0]) && table.named) ||
                  std::ranges::any_of(names->names, is_known)))
      return start_table(line, "");
    const bool summary = headers_.announce_summary() ||
                         (headers_.end_in_rule() && !rows.resembles_fields() && ends_soon(rows));
    rows.fit(line.text);
    if (steps_on && !summary) return false;
    const bool may_be_header = names && (names->from == Names::From::text || table.named);
    const bool looks_plain = !may_be_header && !summary && !has_steps && table.rows > 8;
    if (looks_plain && rows.resembles_fields() && !ends_soon(rows)) return false;
    const std::optional<Opening> opening = opening_at(line, headers_.last_words(), file_);
    if (!opening) return summary && leave_out_summary(line);
    const bool is_short = opening->values.back().size() <= kMostSummaryRows;
    if (looks_plain && is_short && rows.has_stranger(opening->values)) return start_table(line, "");
    const bool steps_anew = !has_steps && table.columns.size() > 1 && table.rows > 4 &&
                            counts_steps("", opening->values[0], true);
    if (rows.differs_from(opening->values) || steps_anew ||
        (is_short && (summary || (has_steps && !steps_on))) || (may_be_header && has_steps && !steps_on)) {
      return start_table(line, "");
    }
    // Two rows show too little to tell whether these are more of them.
    rows.fit(line.text);
    if (!names && !has_steps && table.named && table.rows == 2 && !rows.resembles_fields())
      return start_table(line, "");
    if (looks_plain && is_short && table.line_marks.size() == 1)
      table.notes.push_back(
          fmt::format("The rows from line {} stand apart, but resemble those above and were taken as data.",
                      line.number));
    if (!may_be_header || steps_on) return false;
    table.doubt = fmt::format("line {} is either the header of another table, or a message inside this one",
                              names->lines[0]);
    return start_table(line, table.doubt);
  }

  bool start_table(const Line& line, std::string doubt) {
    std::optional<Opening> opening = opening_at(line, headers_.last_words(), file_);
    if (!opening) return false;
    Fields fields;
    split(line.text, opening->dialect.separator, fields);
    std::optional<Names> names = headers_.names_for(opening->dialect, fields);
    const FirstRow first =
        first_row_of(*opening, fields, names.has_value(), file_.options.header, line.number);
    if (first == FirstRow::names) names = Names{{fields.begin(), fields.end()}};

    Table table = table_of(*opening, names, fields, file_.lines.place(line.number));
    table.family = file_.new_family();
    table.doubt = std::move(doubt);
    if (headers_.start_data_set()) join_family(table);
    headers_.apply_declarations(table);
    headers_.settle(names ? names->lines : std::vector<std::size_t>());
    Rows& rows = open_.emplace_front(std::move(table), std::move(*opening), file_);
    if (first == FirstRow::names) {
      numeric_header_ = line.text;
      file_.use();
    } else if (first == FirstRow::counts) {
      file_.leave_out("line of counts", line.number);
    } else {
      rows.fit(line.text);
      rows.add(line);
    }
    // As a gap, such a row stops the analysis unless it is skipped.
    for (Column& column : rows.table().columns) {
      if (first != FirstRow::doubtful || column.values.empty()) continue;
      column.values[0] = HUGE_VAL;
      column.gaps[0] = file_.lines.place(line.number).prefix() +
                       fmt::format(
                           "the row lies far from the rest, and may hold counts or settings; {} leaves it "
                           "out, and {} takes it as data",
                           spelled("skip", "1"), spelled("header", "no"));
    }
    if (open_.size() > kMostOpenTables) close_oldest();
    return true;
  }

  /// Grace's data sets are read together, each on its own.
  void join_family(Table& table) {
    table.set_origin = Table::SetOrigin::position;
    if (open_.empty()) return;
    Table& previous = open_.front().table();
    previous.set_origin = table.set_origin;
    table.family = previous.family;
    while (!open_.empty()) close_oldest();
  }

  void close_oldest() {
    Table table = std::move(open_.back().table());
    for (std::size_t i = 0; i < open_.back().dialect().columns.size(); ++i) {
      if (open_.back().dialect().columns[i] == Content::nothing &&
          std::ranges::none_of(table.columns[i].values, [](double x) { return std::isfinite(x); }))
        table.columns[i].role = ColumnRole::text;
    }
    open_.pop_back();
    table.rows == 1 && !table.named ? lone_rows_.push_back(std::move(table)) : file_.add(std::move(table));
  }

  TextFile& file_;
  Headers headers_;
  /// The table that last got a row comes first.
  std::list<Rows> open_;
  std::vector<Table> lone_rows_;
  /// Whether the next line may take the quick way into the first open table.
  bool hurry_ = false;
  /// The line of the latest summary row, which others may follow under labels of any kind.
  std::optional<std::size_t> last_summary_;
  /// A header of numbers, which would pass for a row if it came again.
  std::string numeric_header_;
};

}  // namespace

TextFormat delimited_text() {
  return {[](const std::vector<Line>&) { return true; }, [](TextFile& file) { TableFinder(file).read(); }};
}

}  // namespace calibar
