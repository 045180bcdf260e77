// How often each method's interval would cover, on series like a user's.
#pragma once

#include <functional>
#include <vector>

#include "calibar/estimators/calibration/surrogate.hpp"
#include "calibar/estimators/sample.hpp"

namespace calibar {

inline constexpr std::size_t kFewestToCalibrate = 20;

/// Fewer for a long series, on which each costs more.
std::size_t quick_trials(std::size_t n);

struct SurrogateTrial {
  double slowness = 0;
  /// For each method, whether its interval covered the truth.
  std::vector<bool> covered;
};

/// Draws one surrogate of the user's runs. `answers` gives every method's answer on it, and the first
/// interval of each is compared with the truth, which is the value of `own`. Safe from several threads.
SurrogateTrial surrogate_trial(const Surrogate& surrogate, const Statistic& own,
                               const std::vector<std::size_t>& run_lengths, std::uint64_t seed,
                               const std::function<std::vector<Estimate>(const Sample&)>& answers);

struct CalibratedCoverage {
  double value = 0;
  /// It holds both the error of the trials and what the uncertainty of the surrogate's fit makes.
  double error = 0;
};

/// The coverage of each method. There must be at least one trial.
std::vector<CalibratedCoverage> coverages_in(std::vector<SurrogateTrial> trials);

}  // namespace calibar
