#include "calibar/harness/results/summary.hpp"

#include <fmt/format.h>

#include <cmath>
#include <set>

namespace calibar {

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

std::size_t generators_among(const std::vector<const Score*>& rows) {
  std::set<std::string> generators;
  for (const Score* row : rows) generators.insert(row->cell.generator);
  return generators.size();
}

double separate_trials(const Score& score) {
  const std::size_t groups = score.runs / std::max<std::size_t>(1, score.cell.repeats);
  return static_cast<double>(groups);
}

Pairs::Pairs(const std::vector<Difference>& rows) {
  for (const Difference& row : rows)
    rows_.emplace(std::tie(row.cell, row.versus, row.versus_repeats, row.score), &row);
}

const Difference* Pairs::find(const std::string& score, const Score& one, const Score& other) const {
  auto found = rows_.find(std::tie(one.cell, other.cell.estimator, other.cell.repeats, score));
  if (found == rows_.end())
    found = rows_.find(std::tie(other.cell, one.cell.estimator, one.cell.repeats, score));
  return found != rows_.end() ? found->second : nullptr;
}

Measured Score::true_mn_sigma2() const {
  return std::isnan(exact_mn_sigma2) ? reference : Measured{exact_mn_sigma2, 0};
}

std::string source_name(const Failure& failure) {
  if (failure.source == Failure::Source::estimator) return failure.cell.estimator;
  if (failure.source == Failure::Source::generator) return "(generator)";
  return failure.source == Failure::Source::reference ? "(reference)" : "(truth)";
}

}  // namespace calibar
