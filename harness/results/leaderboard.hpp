// Estimators ranked by how near their coverage stays to nominal, over all generators.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "calibar/harness/results/usefulness.hpp"

namespace calibar {

/// The shortest and the longest of some lengths: in units of tau, or in measurements if a tau is unknown.
struct Spans {
  double least = kNoValue;
  double most = kNoValue;

  void add(double span);
  [[nodiscard]] double middle() const;
  /// "800 τ", "30 to 105 τ" or "n = 300"; a dash if there are none.
  [[nodiscard]] std::string text(bool in_taus) const;
};

/// The coverage error of a cell that may have been picked as the worst: on fresh runs, if it has had any.
Reading error_to_report(const Score& score);

/// Some cells of one estimator, taken together. A coverage error is coverage minus nominal.
struct CoverageSummary {
  /// They point into the scores that the leaderboard was made from.
  std::vector<const Score*> scores;
  /// The one whose coverage is furthest from its level.
  const Score* worst = nullptr;
  Spans spans = {};
  /// The verdicts on whether every cell holds, within kTolerance and within kCloseTolerance.
  Outcome verdict = Outcome::untested, close_verdict = Outcome::untested;
  /// How many cells hold and how many fail.
  std::size_t holding = 0, failing = 0;
  /// The cells that need more trials.
  std::vector<const Score*> undecided = {};
  /// The median of the coverage errors.
  double typical_error = 0;
  /// The mean of their sizes: as measured, the bounds on its true value, and what an exact estimator would
  /// get by chance.
  double mean_error = 0;
  Bounds mean_error_bounds = {};
  double chance_error = 0;
  /// For the ranks, a cell with an objection counts as if it never covered. This is what that adds to the
  /// mean error: for the objections that are shown, and for those that are measured too.
  Bounds handicap = {};
  /// The longest cell with an objection that is shown, and that objection.
  const Score* objectionable = nullptr;
  Objection objection = {};
  /// Both over the oracle's width, and averaged over the cells that have them.
  double width = 0, interval_score = 0;
  double failure_rate = 0;
  double error_scatter = 0;

  [[nodiscard]] Measured worst_error() const { return error_to_report(*worst).measured; }
};

/// At which lengths an estimator's coverage is within a tolerance on every generator. NaN stands for none.
struct Reach {
  /// It is shown to hold here, and at every greater length.
  double holds_from = kNoValue;
  /// The greatest length at which it is shown to fail, and the cell that does.
  double fails_at = kNoValue;
  const Score* last_failure = nullptr;
  /// The lengths beyond that which are not shown to hold.
  Spans borderline = {}, undecided = {};
};

struct Contestant {
  std::string estimator;
  std::size_t repeats = 1;
  CoverageSummary overall = {};
  /// A summary for each n / tau, rounded to the nearest of 1, 3, 10, 30 and so on; or for each n.
  std::map<double, CoverageSummary> by_span = {};
  /// Each generator at its longest length.
  CoverageSummary at_longest = {};
  /// For kTolerance and for kCloseTolerance.
  Reach reach = {}, close_reach = {};
  /// The places that the trials leave open.
  std::size_t best_rank = 0, worst_rank = 0;
};

/// The estimators that saw the same amount of data, for one observable at one level. They stand in order of
/// their worst rank and then of the upper bound on their mean error, so that a lack of trials never helps.
struct Ranking {
  std::string observable;
  double level = 0;
  std::vector<Contestant> contestants;
  /// How many times the study's length each of them saw.
  std::size_t data_multiple = 1;

  /// The lengths behind each key of the contestants' `by_span`.
  [[nodiscard]] std::map<double, Spans> spans() const;
};

struct Leaderboard {
  /// False if some generator's tau is unknown.
  bool in_taus = true;
  std::vector<Ranking> rankings;
};

/// Without the differences, the ranks take no advantage of the runs that estimators share.
Leaderboard leaderboard_of(const std::vector<Score>& scores, const std::vector<Difference>& differences = {});
/// The observable, and the amount of data if that is more than the study's length.
std::string ranking_name(const Ranking& ranking);
std::string leaderboard_csv(const Leaderboard& leaderboard);

}  // namespace calibar
