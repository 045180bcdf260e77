// Panels drawn from the tables that describe the series.
#include <fmt/core.h>

#include <cmath>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/harness/plot/panels.hpp"
#include "calibar/harness/results/selection.hpp"

namespace calibar {
namespace {

/// `subject` is "observable" or "channel".
std::vector<Csv::Row> rows_for(const Csv& table, const Settings& settings, const std::string& subject) {
  std::vector<Csv::Row> rows;
  for (const Csv::Row& row : table.rows()) {
    if (picks(settings, "generator", row.text("generator")) && picks(settings, subject, row.text(subject)))
      rows.push_back(row);
  }
  return rows;
}

const Score* score_beside(const Result& result, const Csv::Row& row) {
  for (const Score& score : result.scores) {
    const Cell& cell = score.cell;
    if (cell.generator == row.text("generator") && cell.observable == row.text("observable") &&
        real(cell.n) == row.number("n"))
      return &score;
  }
  return nullptr;
}

}  // namespace

Panel distribution_panel(const Result& result, const Settings& settings) {
  const std::vector<Csv::Row> rows = rows_for(result.distributions, settings, "observable");
  double n = 0;
  for (const Csv::Row& row : rows) {
    if (row.number("n") <= settings.number("max_n")) n = std::max(n, row.number("n"));
  }
  Curves curves;
  for (const Csv::Row& row : rows) {
    if (row.number("n") != n) continue;
    curves.add({fmt::format("{} runs of n = {}", result.study.runs, n), row.text("generator"),
                row.text("observable")},
               {row.number("value"), row.number("density")});
  }
  return {.x = {rows.empty() ? "" : rows.front().text("observable")},
          .y = {"probability density"},
          .curves = curves.named(Stroke::bars, true)};
}

Panel blocking_panel(const Result& result, const Settings& settings) {
  const std::string y = settings.has("y") ? settings.text("y") : "mn_sigma2";
  const std::vector<Csv::Row> rows = rows_for(result.blocking, settings, "observable");
  Curves curves;
  for (const Csv::Row& row : rows) {
    const double n = row.number("n");
    const double sigma = row.number("std_error");
    Point point{row.number("block_length"), sigma, row.number("std_error_se")};
    if (y == "mn_sigma2") point = {point.x, n * square(sigma), 2 * n * sigma * point.error};
    if (y == "estimate") point = {point.x, row.number("estimate"), sigma};
    curves.add({fmt::format("one run of n = {}", n), row.text("generator"), row.text("observable")}, point);
  }
  Panel panel{.x = {"block length", true},
              .y = {y == "mn_sigma2"  ? "n σ²"
                    : y == "estimate" ? "estimate"
                                      : "standard error"},
              .curves = curves.named(Stroke::markers, true)};
  if (const Score* score = panel.curves.size() == 1 ? score_beside(result, rows.front()) : nullptr) {
    const double reference = score->reference.value;
    const double height = y == "mn_sigma2"  ? reference
                          : y == "estimate" ? score->truth.value
                                            : std::sqrt(reference / real(score->cell.n));
    const std::string name = y == "estimate" && score->exact_truth
                                 ? "exact"
                                 : fmt::format("reference, {} runs", result.study.runs);
    panel.curves.push_back(level_line(name, height, panel.curves));
  }
  return panel;
}

Panel autocorrelation_panel(const Result& result, const Settings& settings) {
  Curves curves;
  for (const Csv::Row& row : rows_for(result.autocorrelation, settings, "channel")) {
    curves.add({row.text("generator"), row.text("channel")},
               {row.number("lag"), row.number("rho"), row.number("rho_se")});
  }
  Panel panel{.x = {"lag"}, .y = {"autocorrelation"}, .curves = curves.named(Stroke::markers, false)};
  // rho(0) is 1 by definition, and would flatten a curve of small correlations.
  for (Curve& curve : panel.curves) curve.points.erase(curve.points.begin());
  return panel;
}

Panel timescales_panel(const Result& result, const Settings& settings) {
  Panel panel{.x = {settings.has("x") ? settings.text("x") : "generator"}, .y = {"correlation time", true}};
  Curves curves;
  for (const Csv::Row& row : rows_for(result.timescales, settings, "channel")) {
    const std::string& generator = row.text("generator");
    auto key = key_in(generator, panel.x.label);
    if (!settings.has("x")) {
      if (!contains(panel.x.categories, generator)) panel.x.categories.push_back(generator);
      key = {real(panel.x.categories.size() - 1), ""};
    }
    if (!key) continue;
    for (const std::string column : {"tau_int", "tau_exp"}) {
      curves.add({column == "tau_int" ? "integrated" : "exponential", key->rest, row.text("channel")},
                 {key->value, row.number(column), row.number(column + "_se")});
    }
  }
  panel.curves = curves.named(Stroke::markers, true);
  return panel;
}

}  // namespace calibar
