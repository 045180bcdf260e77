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

/// Only a claim that does not hold gets lines of its own.
std::string claims_text(const std::vector<Verdict>& verdicts) {
  if (verdicts.empty()) return "";
  const std::array<std::tuple<Outcome, const char*, const char*>, 4> phrases = {
      {{Outcome::holds, "is shown to hold", "are shown to hold"},
       {Outcome::fails, "is shown to fail", "are shown to fail"},
       {Outcome::undecided, "is undecided", "are undecided"},
       {Outcome::untested, "needs longer series or other cells than it has",
        "need longer series or other cells than it has"}}};
  Strings parts;
  for (const auto& [outcome, of_one, of_several] : phrases) {
    if (const auto count = std::ranges::count(verdicts, outcome, &Verdict::shown); count > 0)
      parts.push_back(fmt::format("{} {}", count, count == 1 ? of_one : of_several));
  }
  if (parts.size() > 1) parts.back().insert(0, "and ");
  std::string text = wrapped(
      fmt::format("Of the study's {}, {}.", counted(verdicts.size(), "claim"), fmt::join(parts, ", ")));
  for (const Verdict& verdict : verdicts) {
    if (verdict.shown != Outcome::fails && verdict.shown != Outcome::undecided) continue;
    text += wrapped(fmt::format("{}: {}. {}", verdict.shown == Outcome::fails ? "FAILS" : "Undecided",
                                verdict.claim, evidence(verdict)));
  }
  return text;
}

}  // namespace

std::string digest(const StudyResults& results) {
  const Leaderboard leaderboard = leaderboard_of(results.scores);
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
  return text + "\n" + aligned(rows) + "\n" + wrapped(meaning_of_verdicts(leaderboard, level)) + spreads +
         commonest_failure(results.failures) + wrapped(equilibrium_text(results)) +
         claims_text(results.verdicts);
}

}  // namespace calibar
