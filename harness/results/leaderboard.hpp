// Estimators ranked by how near their coverage stays to nominal, over all generators.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "calibar/harness/results/summary.hpp"

namespace calibar {

/// Some cells of one estimator, taken together. A coverage error is coverage minus nominal.
struct Standing {
  std::size_t cells = 0;
  Cell worst_cell;
  Measured worst_error;
  /// Of the absolute errors.
  double mean_error = 0;
  /// Both over the oracle's width, and averaged over the cells that have them.
  double width = 0, interval_score = 0;
  double failure_rate = 0;
  /// Whether no cell is off by more than the worst of as many sound ones would be, 19 times in 20.
  bool within_noise = true;
  /// Whether no cell is off by more than 0.02 plus two errors, and none by more than 0.04.
  bool within_two_points = true;
  /// Whether no cell is off by more than 0.05 plus two errors, and none by more than 0.07.
  bool within_five_points = true;
  /// The median of the coverage errors.
  double typical_error = 0;
  /// They point into the scores that the leaderboard was made from.
  std::vector<const Score*> scores;
};

struct Contestant {
  std::string estimator;
  std::size_t repeats = 1;
  Standing overall;
  /// By n / tau to the nearest of 1, 3, 10, 30 and so on; or by n.
  std::map<double, Standing> by_span;
  /// The span from which it stays within two points; NaN if there is none, or if it ends outside
  /// them on some generator.
  double settled_from = kNoValue;
  /// The same for five points.
  double trusted_from = kNoValue;
  /// Each generator at its longest length.
  Standing at_longest = {};
};

/// The estimators that saw the same amount of data, for one observable at one level, with the least mean
/// error first.
struct Ranking {
  std::string observable;
  double level = 0;
  std::vector<Contestant> contestants;
  /// How many times the study's length each of them saw.
  std::size_t data_multiple = 1;
};

struct Leaderboard {
  /// False if some generator's tau is unknown.
  bool in_taus = true;
  std::vector<Ranking> rankings;
};

Leaderboard leaderboard_of(const std::vector<Score>& scores);
/// The observable, and the amount of data if that is more than the study's length.
std::string ranking_name(const Ranking& ranking);
std::string leaderboard_csv(const Leaderboard& leaderboard);

}  // namespace calibar
