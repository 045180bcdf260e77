// The rows of summary.csv. docs/formats.md defines each column.
#pragma once

#include <compare>
#include <string>
#include <vector>

#include "calibar/estimators/estimate.hpp"
#include "calibar/harness/files/csv.hpp"

namespace calibar {

/// A number with its Monte Carlo error.
struct Measured {
  double value = kNoValue;
  double error = kNoValue;
};

/// What every count of coverage counts.
inline bool holds(Interval interval, double x) { return interval.low <= x && x <= interval.high; }

struct Cell {
  std::string generator = {};
  std::size_t n = 0;
  std::size_t repeats = 1;
  std::string estimator = {};
  std::string observable = {};
  double level = 0;

  // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 takes the implied comparison with 0 for a pointer
  friend std::partial_ordering operator<=>(const Cell&, const Cell&) = default;
  [[nodiscard]] std::string text() const;
};

/// With its M, if that is more than 1.
std::string estimator_name(const std::string& label, std::size_t repeats);

/// The command that shows a cell's first trial. `source` is already quoted for a shell.
std::string replay_command_line(const std::string& source, const Cell& cell);

struct Score {
  Cell cell;
  double trials = 0;
  double failures = 0;
  /// Trials that answered, with a warning.
  double warnings = 0;
  Measured truth = {};
  bool exact_truth = false;
  Measured coverage = {};
  Measured coverage_debiased = {};
  /// The share of intervals that lie wholly below the truth.
  Measured miss_low = {};
  Measured bias = {};
  Measured estimate = {};
  Measured mn_sigma2 = {};
  Measured mn_sigma2_median = {};
  Measured reference = {};
  double exact_mn_sigma2 = kNoValue;
  Measured width = {};
  Measured oracle_width = {};
  Measured interval_score = {};
  Measured block_length = {};
  Measured tau_int = {};
  /// The generator's slowest correlation time, at least 1. It is no column: `add_taus` fills it in.
  double tau = kNoValue;

  /// What Mn sigma^2 should be: the exact value, or else the reference.
  [[nodiscard]] Measured true_mn_sigma2() const;
};

std::string summary_csv(const std::vector<Score>& scores);
Cell cell_in(const Csv::Row& row);
std::vector<Score> read_summary(const Path& file);

}  // namespace calibar
