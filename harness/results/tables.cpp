#include "calibar/harness/results/tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "calibar/harness/error.hpp"
#include "calibar/harness/files/csv.hpp"
#include "calibar/harness/files/fields.hpp"
#include "calibar/harness/results/columns.hpp"
#include "calibar/harness/results/evidence.hpp"
#include "calibar/harness/results/folder.hpp"
#include "calibar/harness/results/monte_carlo.hpp"
#include "calibar/harness/results/summary.hpp"
#include "calibar/harness/system/outputs.hpp"

namespace calibar {
namespace {

std::string field_text(const std::string& text) { return text; }
std::string field_text(std::size_t count) { return std::to_string(count); }
std::string field_text(double number) { return number_text(number); }
std::string field_text(SixDigits number) { return short_text(number.value); }
std::string field_text(TruthSource source) {
  return source.score.drawn_truth ? "drawn" : source.score.exact_truth ? "exact" : "reference";
}
std::string field_text(FailureSource source) { return source_name(source.failure); }

std::string field_text(CoverageVerdict column) {
  const Judgement judgement = judge_coverage(column.score);
  return column.gives_objection ? judgement.objection : to_string(judgement.outcome);
}

/// Significant digits, so that rounding never turns a miss into a hit.
std::string end_text(double end) { return fmt::format("{:.2g}", end); }

std::string field_text(IntervalList list) {
  Strings ends;
  for (const auto [low, high] : list.intervals) ends.insert(ends.end(), {end_text(low), end_text(high)});
  return "[" + joined(ends, " ") + "]";
}

/// One field of a file.
struct StoredField {
  const Csv::Row& row;
  const std::string& column;

  void read(std::string& text) const { text = row.text(column); }
  void read(double& number) const { number = row.number(column); }
  void read(SixDigits number) const { read(number.value); }
  static void read(CoverageVerdict /*column*/) {}
  void read(TruthSource source) const {
    source.score.drawn_truth = row.text(column) == "drawn";
    source.score.exact_truth = row.text(column) == "exact" || source.score.drawn_truth;
  }

  void read(std::size_t& count) const {
    const double number = row.number(column);
    if (!(number >= 0 && number <= 1e15) || number != std::floor(number))
      throw Error(row.place(),
                  fmt::format("{} must be a whole number, not {}", column, in_quotes(row.text(column))));
    count = static_cast<std::size_t>(number);
  }

  void read(FailureSource source) const {
    for (const auto other :
         {Failure::Source::reference, Failure::Source::truth, Failure::Source::generator}) {
      if (row.text(column) == source_name({other})) source.failure.source = other;
    }
    if (source.failure.source == Failure::Source::estimator) read(source.failure.cell.estimator);
  }

  void read(IntervalList list) const {
    const std::string_view text = row.text(column);
    Fields ends;
    if (text.size() > 2) split(text.substr(1, text.size() - 2), ' ', ends);
    for (std::size_t i = 0; i + 1 < ends.size(); i += 2)
      list.intervals.push_back(
          {parse_number(ends[i]).value_or(kNoValue), parse_number(ends[i + 1]).value_or(kNoValue)});
  }
};

template <typename Row>
Strings columns_of() {
  Strings names;
  Row any;
  for_each_column(any, [&](const std::string& name, const auto& /*field*/) { names.push_back(name); });
  return names;
}

template <typename Row>
std::string table_text(const std::vector<Row>& rows) {
  Strings fields = columns_of<Row>();
  std::string text = csv_line(fields);
  for (Row row : rows) {
    fields.clear();
    for_each_column(
        row, [&](const std::string& /*name*/, const auto& field) { fields.push_back(field_text(field)); });
    text += csv_line(fields);
  }
  return text;
}

/// Reads the columns that are there.
template <typename Row>
void read_rows(const Csv& table, std::vector<Row>& rows) {
  for (const Csv::Row& stored : table.rows()) {
    for_each_column(rows.emplace_back(), [&](const std::string& name, auto&& field) {
      if (table.has(name)) StoredField{stored, name}.read(field);
    });
  }
}

void round_field(const auto& /*field*/) {}
void round_field(SixDigits number) {
  number.value = parse_number(short_text(number.value)).value_or(kNoValue);
}

void round_field(IntervalList list) {
  for (auto& [low, high] : list.intervals) {
    for (double* end : {&low, &high}) *end = parse_number(end_text(*end)).value_or(kNoValue);
  }
}

/// Fills in what the summary of an earlier release lacks. There the trials were independent, used all their
/// measurements, and were not paired with the reference.
void add_missing_scores(const Csv& table, Score& score) {
  if (score.study_n == 0) score.study_n = score.cell.n;
  if (score.runs == 0) score.runs = score.trials * score.cell.repeats;
  if (score.units == 0) score.units = score.trials;
  if (!table.has("length_used"))
    score.length_used = {static_cast<double>(score.cell.n * score.cell.repeats), 0};
  if (!table.has("discarded")) score.discarded = {0, 0};
  if (table.has("relative_width")) return;
  const auto trials = static_cast<double>(score.trials);
  score.failure_rate = proportion(static_cast<double>(score.failures), trials);
  score.warning_rate = proportion(static_cast<double>(score.warnings), trials);
  score.relative_mn_sigma2 = ratio(score.mn_sigma2, score.true_mn_sigma2());
  score.relative_mn_sigma2_median = ratio(score.mn_sigma2_median, score.true_mn_sigma2());
  score.relative_width = ratio(score.width, score.oracle_width);
}

/// The exponential correlation time of each generator's first channel: exact, or else measured. It is NaN if
/// the runs were too short to show it.
void add_taus(StudyResults& results) {
  std::map<std::string, double> taus;
  for (const Timescales& row : results.timescales) {
    const double measured = std::isnan(row.tau_int.value) ? kNoValue : row.tau_exp.value;
    taus.try_emplace(row.generator,
                     std::max(std::isnan(row.exact_tau_exp) ? measured : row.exact_tau_exp, 1.0));
  }
  for (Score& score : results.scores)
    score.tau = taus.try_emplace(score.cell.generator, kNoValue).first->second;
}

}  // namespace

std::vector<Score> read_summary(const Path& file) {
  const Csv table(file);
  if (table.rows().empty()) throw Error({file}, "the summary has no rows");
  for (const char* column :
       {"generator", "n", "repeats", "estimator", "observable", "level", "trials", "failures", "coverage"})
    table.require(column);
  std::vector<Score> scores;
  read_rows(table, scores);
  const auto versions = versions_beside(file);
  for (std::size_t i = 0; i < scores.size(); ++i) {
    Score& score = scores[i];
    score.versions = versions;
    add_missing_scores(table, score);
    const auto share = [](double value) { return value >= 0 && value <= 1; };
    // The row of a region, a band or a p-value has no truth, and so no side to miss it on.
    const bool has_sides = table.has("miss_low") && !std::isnan(score.truth.value);
    if (score.trials < std::max<std::size_t>(1, score.failures) || !share(score.coverage.value) ||
        (has_sides && !share(score.miss_low.value)) || !share(score.cell.level)) {
      throw Error(table.rows()[i].place(), "trials, failures, coverage or level is missing or out of range");
    }
  }
  return scores;
}

void settle_as_stored(StudyResults& results) {
  for_each_table(results, [](const char* /*file*/, auto& rows) {
    for (auto& row : rows)
      for_each_column(row, [](const std::string& /*name*/, const auto& field) { round_field(field); });
  });
  add_taus(results);
}

std::map<std::string, std::string> table_texts(const StudyResults& results) {
  std::map<std::string, std::string> texts;
  for_each_table(results, [&](const char* file, const auto& rows) { texts[file] = table_text(rows); });
  return texts;
}

Strings summary_columns() { return columns_of<Score>(); }

std::map<std::string, std::string> fields_of(Score score) {
  std::map<std::string, std::string> fields;
  for_each_column(score,
                  [&](const std::string& name, const auto& field) { fields[name] = field_text(field); });
  return fields;
}

std::string costs_csv(const std::vector<Cost>& costs) { return table_text(costs); }

std::vector<Cost> read_costs(const Path& folder) {
  std::vector<Cost> costs;
  if (exists(folder / "costs.csv")) read_rows(Csv(folder / "costs.csv"), costs);
  return costs;
}

void write_table(const Path& file, const std::string& text) {
  write_output(file, marked_by("such a table as calibar writes there", text.substr(0, text.find(',') + 1)),
               text);
}

void write_tables(const StudyResults& results, const Path& folder) {
  for (const auto& [file, text] : table_texts(results)) write_table(folder / file, text);
}

StudyResults read_tables(const Path& folder) {
  StudyResults results;
  const auto as_stored = [&](const std::string& file) {
    const Path packed = folder / (file + ".gz");
    return !exists(folder / file) && exists(packed) ? packed : folder / file;
  };
  results.scores = read_summary(as_stored("summary.csv"));
  // An earlier release did not write every table, and a copy of a folder may leave out the empty ones.
  for_each_table(results, [&](const char* file, auto& rows) {
    if (rows.empty() && exists(as_stored(file))) read_rows(Csv(as_stored(file)), rows);
  });
  results.costs = read_costs(folder);
  add_taus(results);
  return results;
}

}  // namespace calibar
