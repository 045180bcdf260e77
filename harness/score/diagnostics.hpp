// The tables beside summary.csv that describe the series, not the estimators.
#pragma once

#include <string>

#include "calibar/harness/files/csv.hpp"
#include "calibar/harness/records/store.hpp"
#include "calibar/harness/records/tasks.hpp"
#include "calibar/harness/results/summary.hpp"

namespace calibar {

struct Correlations {
  /// tau_int and tau_exp of each channel.
  std::string timescales_csv;
  std::string autocorrelation_csv;
};

/// From the autocovariance averaged over runs, with errors from a jackknife over groups of runs.
Correlations correlation_tables(const Plan& plan, const Store& store);

/// Gives each score the exponential correlation time of its generator's first channel: exact, or else
/// measured. NaN if the runs were too short to show it.
void add_taus(std::vector<Score>& scores, const Csv& timescales);

/// The first run's blocking curves.
std::string blocking_table(const Plan& plan, const Store& store);

/// Histograms of these observables over all runs, for each generator and length.
std::string distribution_table(const Plan& plan, const Store& store, const Strings& observables);

}  // namespace calibar
