#include "calibar/harness/results/summary.hpp"

#include <fmt/core.h>

#include <cmath>

#include "calibar/harness/error.hpp"
#include "calibar/harness/files/csv.hpp"

namespace calibar {
namespace {

/// The columns after the cell, in order. New ones go at the end.
void for_each_column(auto& score, const auto& visit) {
  const auto with_error = [&](const std::string& name, auto& measured) {
    visit(name, measured.value);
    visit(name + "_se", measured.error);
  };
  visit("trials", score.trials);
  visit("failures", score.failures);
  visit("truth", score.truth.value);
  visit("truth_source", score.exact_truth);
  with_error("coverage", score.coverage);
  visit("coverage_debiased", score.coverage_debiased.value);
  visit("bias", score.bias.value);
  with_error("mn_sigma2", score.mn_sigma2);
  visit("mn_sigma2_median", score.mn_sigma2_median.value);
  visit("reference_mn_sigma2", score.reference.value);
  visit("reference_se", score.reference.error);
  visit("exact_mn_sigma2", score.exact_mn_sigma2);
  visit("width", score.width.value);
  visit("block_length", score.block_length.value);
  visit("truth_se", score.truth.error);
  visit("coverage_debiased_se", score.coverage_debiased.error);
  visit("bias_se", score.bias.error);
  visit("mn_sigma2_median_se", score.mn_sigma2_median.error);
  visit("width_se", score.width.error);
  visit("block_length_se", score.block_length.error);
  with_error("miss_low", score.miss_low);
  with_error("estimate", score.estimate);
  with_error("tau_int", score.tau_int);
  with_error("oracle_width", score.oracle_width);
  with_error("interval_score", score.interval_score);
  visit("warnings", score.warnings);
}

std::string field_text(double number) { return number_text(number); }
std::string field_text(bool exact) { return exact ? "exact" : "reference"; }
void read_field(const Csv::Row& row, const std::string& column, double& number) {
  number = row.number(column);
}
void read_field(const Csv::Row& row, const std::string& column, bool& exact) {
  exact = row.text(column) == "exact";
}

std::size_t count_in(const Csv::Row& row, const std::string& column) {
  const double count = row.number(column);
  if (!(count >= 0 && count <= 1e15) || count != std::floor(count))
    throw Error(row.place(),
                fmt::format("{} must be a whole number, not {}", column, in_quotes(row.text(column))));
  return static_cast<std::size_t>(count);
}

}  // namespace

std::string Cell::text() const {
  return fmt::format("{}{} for {} on {}, n = {}, level {:.4g}", estimator,
                     repeats > 1 ? fmt::format(" (M = {})", repeats) : "", observable, generator, n, level);
}

std::string estimator_name(const std::string& label, std::size_t repeats) {
  return repeats > 1 ? fmt::format("{}, M = {}", label, repeats) : label;
}

std::string replay_command_line(const std::string& source, const Cell& cell) {
  return fmt::format("calibar replay {} --generator {} --n {} --estimator {}{} --observable {} --trial 0",
                     source, shell_word(cell.generator), cell.n, shell_word(cell.estimator),
                     cell.repeats > 1 ? fmt::format(" --repeats {}", cell.repeats) : "",
                     shell_word(cell.observable));
}

Measured Score::true_mn_sigma2() const {
  return std::isnan(exact_mn_sigma2) ? reference : Measured{exact_mn_sigma2, 0};
}

std::string summary_csv(const std::vector<Score>& scores) {
  Strings header = {"generator", "n", "repeats", "estimator", "observable", "level"};
  const Score any;
  for_each_column(any, [&](const std::string& name, auto /*value*/) { header.push_back(name); });
  std::string text = csv_line(header);
  for (const Score& score : scores) {
    const Cell& cell = score.cell;
    Strings fields = {cell.generator, std::to_string(cell.n), std::to_string(cell.repeats),
                      cell.estimator, cell.observable,        number_text(cell.level)};
    for_each_column(score,
                    [&](const std::string& /*name*/, auto value) { fields.push_back(field_text(value)); });
    text += csv_line(fields);
  }
  return text;
}

Cell cell_in(const Csv::Row& row) {
  return {row.text("generator"), count_in(row, "n"),     count_in(row, "repeats"),
          row.text("estimator"), row.text("observable"), row.number("level")};
}

std::vector<Score> read_summary(const Path& file) {
  const Csv table(file);
  if (table.rows().empty()) throw Error({file}, "the summary has no rows");
  std::vector<Score> scores;
  for (const Csv::Row& row : table.rows()) {
    Score& score = scores.emplace_back();
    score.cell = cell_in(row);
    for_each_column(score, [&](const std::string& name, auto& value) { read_field(row, name, value); });
    const auto share = [](double value) { return value >= 0 && value <= 1; };
    if (count_in(row, "trials") < std::max<std::size_t>(1, count_in(row, "failures")) ||
        !share(score.coverage.value) || !share(score.miss_low.value) || !share(score.cell.level)) {
      throw Error(row.place(), "trials, failures, coverage or level is missing or out of range");
    }
  }
  return scores;
}

}  // namespace calibar
