#include "calibar/harness/report/digest.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <span>

#include "calibar/harness/base/layout.hpp"
#include "calibar/harness/results/monte_carlo.hpp"

namespace calibar {
namespace {

constexpr std::size_t kMostRows = 60;

/// One estimator and observable on one generator.
struct Ends {
  const Score* shortest;
  const Score* longest;
  std::size_t failures = 0;

  [[nodiscard]] double miss() const { return std::abs(longest->coverage.value - longest->cell.level); }
};

std::string text_of(Measured measured) { return with_error(measured.value, measured.error); }

}  // namespace

std::string digest(const std::vector<Score>& scores) {
  const double level = scores.front().cell.level;
  std::vector<Strings> names;
  std::map<Strings, std::map<std::string, Ends>> ends;
  for (const Score& score : scores) {
    const Cell& cell = score.cell;
    if (cell.level != level) continue;
    const Strings name = {cell.estimator, std::to_string(cell.repeats), cell.observable};
    if (!ends.contains(name)) names.push_back(name);
    Ends& found = ends[name].try_emplace(cell.generator, Ends{&score, &score}).first->second;
    found.longest = &score;
    found.failures += score.failures;
  }
  const bool several = ends.begin()->second.size() > 1;
  std::vector<Strings> rows = {{"estimator", "M", "observable", "n", "coverage", "n", "coverage",
                                "sigma^2/true", "failures", several ? "worst generator" : ""}};
  for (const Strings& name : std::span(names).first(std::min(names.size(), kMostRows))) {
    const Ends& worst = std::ranges::max_element(ends[name], {}, [](const auto& entry) {
                          return entry.second.miss();
                        })->second;
    Strings& row = rows.emplace_back(name);
    for (const Score* score : {worst.shortest, worst.longest})
      row.insert(row.end(), {std::to_string(score->cell.n), text_of(score->coverage)});
    row.insert(row.end(), {text_of(ratio(worst.longest->mn_sigma2, worst.longest->true_mn_sigma2())),
                           std::to_string(worst.failures), several ? worst.longest->cell.generator : ""});
  }
  const std::string more =
      names.size() > kMostRows ? fmt::format("and {} more in summary.csv\n", names.size() - kMostRows) : "";
  return fmt::format("Coverage of {:.4g}% intervals, at the shortest and the longest n:\n\n{}{}", 100 * level,
                     aligned(rows), more);
}

std::string commonest_failure(const std::vector<Failure>& failures) {
  if (failures.empty()) return "";
  const Failure& worst = *std::ranges::max_element(failures, {}, &Failure::count);
  return printable(fmt::format("Most failures: {} of {} at n = {}, {}", worst.count, source_name(worst),
                               worst.cell.n, worst.reason)) +
         "\n";
}

}  // namespace calibar
