// One trial of a study again, with the estimator's working.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "calibar/harness/base/monitor.hpp"
#include "calibar/harness/records/tasks.hpp"

namespace calibar {

/// A choice that is left out is the only one there is; for n, the longest.
struct TrialChoice {
  /// A result folder, or a study.
  std::string source;
  std::optional<std::uint64_t> seed;
  std::string generator, estimator, observable;
  std::optional<std::size_t> n, repeats;
  std::size_t trial = 0;
  /// A .csv or .npy file for the trial's series. It is written before the estimator is asked, which may fail.
  std::string series;
};

struct Replay {
  struct Answer {
    std::string observable;
    std::optional<double> truth;
    Estimate estimate;
    /// For a region, a band or a p-value: whether it holds the truth at each level, if that is known.
    std::vector<bool> outcomes = {};
  };

  std::string generator, estimator;
  std::size_t n = 0;
  Range runs;
  std::vector<double> levels;
  std::vector<Answer> answers;
};

Replay replay(const TrialChoice& choice, const Catalogue& catalogue, Monitor& monitor);

}  // namespace calibar
