// Warnings about a series, whichever estimator is used on it.
#pragma once

#include <string>
#include <vector>

#include "calibar/estimators/practice.hpp"

namespace calibar {

struct Diagnosis {
  /// An answer that holds only the warnings, and their numbers among its details.
  Estimate notes;
  /// For several runs.
  std::optional<double> r_hat;
};

/// The statistic's point must be ok. Messages call the runs by `names`, or else by their numbers.
Diagnosis diagnose(const Statistic& statistic, const std::vector<std::string>& names = {});

/// Adds such notes to another answer.
void add_diagnosis(const Estimate& diagnosis, Estimate& answer);

}  // namespace calibar
