#include "calibar/harness/report/digest.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <span>
#include <tuple>

#include "calibar/harness/base/layout.hpp"
#include "calibar/harness/check/expectations.hpp"
#include "calibar/harness/report/advice.hpp"

namespace calibar {
namespace {

constexpr std::size_t kMostObservables = 8;
/// For all observables together.
constexpr std::size_t kMostRows = 12;
/// The estimators whose spread over many generators is shown, for one observable.
constexpr std::size_t kMostSpreads = 4;

/// The many outputs of one analysis are not to hide the other analyses, nor its own region and band.
void put_one_of_each_name_first(std::vector<Advice>& all) {
  std::map<std::string, const Ranking*> firsts;
  const auto name_of = [](const Advice& advice) {
    return advice.ranking->observable.substr(0, advice.ranking->observable.find(':'));
  };
  for (const Advice& advice : all) firsts.try_emplace(name_of(advice), advice.ranking);
  std::stable_partition(all.begin(), all.end(),
                        [&](const Advice& advice) { return firsts.at(name_of(advice)) == advice.ranking; });
}

std::string commonest_failure(const std::vector<Failure>& failures) {
  if (failures.empty()) return "";
  const Failure& worst = *std::ranges::max_element(failures, {}, [](const Failure& one) {
    return std::pair(one.count, one.source == Failure::Source::estimator);
  });
  return wrapped(
      fmt::format("A trial without an answer counts as a miss. {} had the most of them, {} at n = {}, with "
                  "the reason \"{}\".",
                  source_name(worst), worst.count, worst.cell.n, worst.reason));
}

std::string untested_text(const std::vector<Verdict>& verdicts) {
  const auto untested = std::ranges::count(verdicts, Outcome::untested, &Verdict::shown);
  if (untested == 0) return "";
  return fmt::format("{} of the study's {} {} longer series or other cells than it has.\n", untested,
                     counted(verdicts.size(), "claim"), untested == 1 ? "needs" : "need");
}

}  // namespace

Digest digest(const StudyResults& results) {
  const Leaderboard leaderboard = leaderboard_of(results.scores, results.differences);
  const double level = results.scores.front().cell.level;
  std::vector<Advice> all = advice_from(leaderboard, level);
  if (all.size() > kMostObservables) put_one_of_each_name_first(all);
  const auto shown = std::span(all).first(std::min(all.size(), kMostObservables));
  std::string text;
  std::string spreads;
  std::vector<Strings> rows(1);
  for (const Advice& advice : shown) {
    text += wrapped(advice.text);
    if (const auto spread = spread_table(advice, leaderboard.in_taus, kMostSpreads);
        !spread.empty() && spreads.empty())
      spreads = fmt::format("\nFor {}:\n{}\n{}", printable(advice.ranking->observable), aligned(spread),
                            wrapped(meaning_of_spread()));
    std::vector<Strings> table =
        advice_table(advice, leaderboard.in_taus, std::max<std::size_t>(2, kMostRows / shown.size()));
    for (Strings& row : table)
      row.insert(row.begin(), &row == table.data() ? "observable" : advice.ranking->observable);
    rows.front() = table.front();
    rows.insert(rows.end(), table.begin() + 1, table.end());
  }
  if (all.size() > shown.size())
    text += fmt::format("The report has {}.\n", counted(all.size() - shown.size(), "more observable"));
  const bool is_open =
      std::ranges::any_of(shown,
                          [](const Advice& advice) {
                            return std::ranges::any_of(advice.order, [](const Contestant* one) {
                              return !std::isnan(one->reach.undecided.least);
                            });
                          }) ||
      std::ranges::count(results.verdicts, Outcome::undecided, &Verdict::shown) > 0;
  const char* remedy =
      !is_open ? ""
      : results.scores.front().looks > 2
          ? "What is undecided has used up the runs that `max_runs`, `trials` or its generator allow.\n"
          : "Without `runs` and `precision`, a study goes on until nothing is undecided.\n";
  return {aligned(without_empty_verdicts(rows)) + "\n" + wrapped(meaning_of_verdicts(leaderboard, level)) +
              remedy + spreads + commonest_failure(results.failures) + wrapped(equilibrium_text(results)),
          text + verdicts_text(results.verdicts, true) + untested_text(results.verdicts)};
}

}  // namespace calibar
