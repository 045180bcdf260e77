// A challenge: the search at each length, and then an ordinary study of what it has found.
#include "calibar/harness/challenge.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <functional>
#include <set>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/harness/api/pipeline.hpp"
#include "calibar/harness/base/hash.hpp"
#include "calibar/harness/catalogue/recipes.hpp"
#include "calibar/harness/challenge/presentation.hpp"
#include "calibar/harness/challenge/search.hpp"
#include "calibar/harness/grid/pace.hpp"
#include "calibar/harness/results/evidence.hpp"
#include "calibar/harness/specs/options.hpp"
#include "calibar/harness/specs/spec.hpp"
#include "calibar/harness/system/parallel.hpp"

namespace calibar {
namespace {

/// For each length. A Gaussian series is scored by chances, and needs few fresh trials; others get what is
/// left.
constexpr std::size_t kCallsForLength = 20'000, kFreshGaussianTrials = 1000, kMostFreshTrials = 4000;
/// The eight points of the figures, and the tests of shifts, must fit in too.
constexpr std::size_t kTrialsForFigure = 150, kReservedCalls = 8 * (kTrialsForFigure + 16) + 500;

class Challenge {
 public:
  Challenge(const std::string& estimator, const ChallengeOptions& options, const Observer& observer,
            const Catalogue& catalogue)
      : estimator_(estimator),
        options_(options),
        catalogue_(catalogue),
        quiet_({.cancelled = observer.cancelled}),
        plan_(plan_for({{Recipe::Part()}}, 1000, 0)) {
    if (plan_.estimators.size() > 1)
      throw Error(fmt::format("a challenge takes one estimator, and {} stands for {}", in_quotes(estimator),
                              plan_.estimators.size()));
    plan_.prepare();
    // All studies share this method, so that a program is started only once.
    Method& method = plan_.estimators.front().method;
    if (method.on_series) method.on_series = with_count(method.on_series);
    if (method.on_runs) method.on_runs = with_count(method.on_runs);
  }

  [[nodiscard]] const Plan& plan() const { return plan_; }
  [[nodiscard]] std::size_t calls() const { return calls_; }

  WorstCase measured(const Recipe& recipe, double length_in_tau, std::size_t trials,
                     bool tests_equivariance = true) {
    const std::size_t n = length_of(recipe, length_in_tau);
    Plan plan = plan_for(recipe, n, trials);
    plan.estimators.front().method = plan_.estimators.front().method;
    plan.estimators.front().trials = trials;  // so that its runs are not regrouped, for more calls
    if (!tests_equivariance) plan.estimators.front().is_users_own = false;
    Cluster alone;
    const Result result = run_plan(plan, {.threads = options_.threads}, {}, {}, alone, quiet_).value();
    const Score& score = result.scores.front();
    const auto [shown, objection] = judge_coverage(score);
    return {score.cell.generator,
            in_words(recipe),
            length_in_tau,
            n,
            score.coverage.value,
            score.coverage.error,
            score.trials,
            shown,
            objection,
            score.flaw,
            score.failures,
            result.failures.empty() ? "" : std::ranges::max(result.failures, {}, &Failure::count).reason};
  }

  /// The lowest case and the highest, within so many calls.
  std::array<WorstCase, 2> confirmed(const Suspects& found, double length_in_tau, std::size_t calls) {
    const auto is_gaussian = [](const Suspects::Suspect& one) {
      return one.recipe.view == Recipe::View::direct;
    };
    const auto on_fresh_series = [&](const Suspects::Suspect& one, const Suspects::Suspect& other) {
      const std::size_t left = is_gaussian(other) ? calls - kFreshGaussianTrials : calls / 2;
      return measured(one.recipe, length_in_tau,
                      is_gaussian(one) ? kFreshGaussianTrials : std::min(left, kMostFreshTrials));
    };
    return {on_fresh_series(found.lowest, found.highest), on_fresh_series(found.highest, found.lowest)};
  }

  /// From a tenth to ten times the length at which it was found, unless that would take too long.
  Portrait portrait_of(const Recipe& recipe, const WorstCase& found) {
    Portrait portrait{recipe, {}};
    for (const double factor : {0.1, 0.3, 1.0, 3.0, 10.0}) {
      const double length = factor * found.length_in_tau;
      if (factor == 1) {
        portrait.along_length.push_back(found);
      } else if (options_.figures && length >= 2 * real(plan_.estimators.front().repeats) && length <= 3000) {
        portrait.along_length.push_back(
            measured(recipe, length, kTrialsForFigure, /*tests_equivariance=*/false));
      }
    }
    return portrait;
  }

 private:
  template <typename Function>
  Function with_count(Function function) {
    return [this, function = std::move(function)](const auto& data, const Request& request) {
      ++calls_;
      return function(data, request);
    };
  }

  /// Without trials, the study has no `runs`.
  Plan plan_for(const Recipe& recipe, std::size_t n, std::size_t trials) {
    const std::string text =
        fmt::format("levels = [{}]\n{}generator = [{}]", options_.level,
                    trials > 0 ? fmt::format("runs = {}\n", trials * plan_.estimators.front().repeats) : "",
                    inline_table(spec_of(recipe), fmt::format("lengths = [{}]", n)));
    return checked_plan({"challenge", text, hash_of(std::to_string(n), options_.seed) >> 2, {}, {estimator_}},
                        catalogue_, quiet_);
  }

  const std::string& estimator_;
  const ChallengeOptions& options_;
  const Catalogue& catalogue_;
  Monitor quiet_;
  std::atomic<std::size_t> calls_ = 0;
  Plan plan_;
};

/// The longest comes first.
std::set<double, std::greater<>> checked_lengths(const ChallengeOptions& options) {
  constexpr double kShortest = 2, kLongest = 1e5;
  if (!(options.level >= option::kLeastLevel && options.level <= option::kMostLevel))
    throw Error(fmt::format("the level must lie between 0 and 1, and cannot be {}", options.level));
  const std::vector<double>& lengths = options.lengths_in_tau;
  if (lengths.empty() ||
      !std::ranges::all_of(lengths, [](double one) { return one >= kShortest && one <= kLongest; }))
    throw Error(fmt::format("a challenge needs lengths from {:g} to {:g} τ", kShortest, kLongest));
  return {lengths.begin(), lengths.end()};
}

}  // namespace

ChallengeResults challenge(const std::string& estimator, const ChallengeOptions& options,
                           const Observer& observer, const Catalogue& catalogue) {
  const auto lengths = checked_lengths(options);
  const Family family(options.shapes, options.views, options.max_time);
  Challenge work(estimator, options, observer, catalogue);
  if (!options.out.empty()) check_challenge_folder(options);
  Monitor monitor(observer);
  Pace pace(monitor, 0);
  for (std::size_t left = lengths.size(); left > 0; --left) pace.expect(0);

  const PlannedEstimator& planned = work.plan().estimators.front();
  ChallengeResults results{estimator_name(planned.label, planned.repeats)};
  std::array<Suspects::Suspect, 2> extremes = {{{{}, HUGE_VAL}, {{}, -HUGE_VAL}}};
  // The longest length comes first, so that a tie goes to it. It is the greater fault.
  for (const double length : lengths) {
    const std::size_t calls_before = work.calls();
    Suspects found;
    pace.start(0);
    with_threads(options.threads, [&] {
      found = search_family(work.plan(), family, length, options.seed, monitor,
                            [&](double share) { pace.advance(0, share); });
    });
    const auto [lowest, highest] =
        work.confirmed(found, length, kCallsForLength - kReservedCalls - found.calls);
    const ChallengeResults::AtLength at{lowest, highest, found.processes, work.calls() - calls_before};
    constexpr double kTie = 0.005;
    if (found.lowest.coverage < extremes[0].coverage - kTie)
      std::tie(extremes[0], results.lowest) = std::tie(found.lowest, at.lowest);
    if (found.highest.coverage > extremes[1].coverage + kTie)
      std::tie(extremes[1], results.highest) = std::tie(found.highest, at.highest);
    results.by_length.insert(results.by_length.begin(), at);
    pace.finish(0);
  }
  results.text = challenge_text(results, options.level);
  if (!options.out.empty())
    write_challenge(results,
                    {work.portrait_of(extremes[0].recipe, results.lowest),
                     work.portrait_of(extremes[1].recipe, results.highest)},
                    options, monitor);
  return results;
}

}  // namespace calibar
