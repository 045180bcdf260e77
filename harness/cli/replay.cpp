// calibar replay: one trial again, with the estimator's working.
#include <fmt/format.h>

#include "calibar/harness/cli/commands.hpp"
#include "calibar/harness/cli/console.hpp"
#include "calibar/harness/results/summary.hpp"

namespace calibar {
namespace {

std::string working(const Replay::Answer& replayed, const std::vector<double>& levels) {
  const Estimate& answer = replayed.estimate;
  std::vector<Strings> rows = {
      {"observable", replayed.observable},
      {"status", std::string(to_string(answer.status)) + (answer.ok() ? "" : ": " + answer.reason)},
      {"estimate", number_text(answer.value)},
      {"std_error", number_text(answer.std_error)}};
  if (replayed.truth) rows.push_back({"truth", number_text(*replayed.truth)});
  for (std::size_t i = 0; i < answer.intervals.size(); ++i) {
    const auto [low, high] = answer.intervals[i];
    const char* outcome = !replayed.truth                       ? ""
                          : holds({low, high}, *replayed.truth) ? "  covers"
                                                                : "  misses";
    rows.push_back(
        {fmt::format("interval {:.4g}", levels[i]), fmt::format("{} to {}{}", low, high, outcome)});
  }
  for (std::size_t i = 0; i < replayed.outcomes.size(); ++i)
    rows.push_back({fmt::format("level {:.4g}", levels[i]), replayed.outcomes[i] ? "covers" : "misses"});
  if (answer.length_used) rows.push_back({"length_used", std::to_string(*answer.length_used)});
  for (const auto& [name, value] : all_details(answer)) rows.push_back({name, number_text(value)});
  for (const std::string& warning : answer.warnings) rows.push_back({"warning", warning});
  std::erase_if(rows, [](const Strings& row) { return row[1].empty(); });
  return aligned(rows);
}

}  // namespace

int replay_command(const TrialChoice& choice, const Catalogue& catalogue) {
  Monitor monitor(console_observer());
  const Replay replayed = replay(choice, catalogue, monitor);
  const bool in_order = std::ranges::is_sorted(replayed.runs) &&
                        replayed.runs.back() - replayed.runs.front() < replayed.runs.size();
  const std::string runs =
      in_order ? fmt::format("{} from run {}", counted(replayed.runs.size(), "run"), replayed.runs.front())
               : fmt::format("the runs {}", fmt::join(replayed.runs, ", "));
  print(aligned({{"trial", fmt::format("{}, on {}{}", choice.trial, runs,
                                       replayed.start > 0
                                           ? fmt::format(", after {}", counted(replayed.start, "measurement"))
                                           : "")},
                 {"generator", replayed.generator},
                 {"n", std::to_string(replayed.n)},
                 {"estimator", replayed.estimator}}));
  for (const Replay::Answer& answer : replayed.answers) print("\n" + working(answer, replayed.levels));
  return 0;
}

}  // namespace calibar
