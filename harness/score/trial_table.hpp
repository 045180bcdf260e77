// Every trial of a study, as a table with one row for each trial and level.
#pragma once

#include <functional>

#include "calibar/harness/results/result.hpp"

namespace calibar {

/// The rows of one cell at one level.
struct TrialRows {
  Cell cell;
  Strings status = {}, reason = {};
  /// The columns named in `kTrialColumns`, and the further numbers that its estimator gave.
  std::map<std::string, std::vector<double>> numbers = {};
};

inline const Strings kTrialColumns = {"trial", "unit",  "estimate", "std_error", "low",
                                      "high",  "truth", "covers",   "warnings"};

/// Visits the trials behind some rows of the result's summary. The catalogue is needed only for the
/// estimators whose trials follow from the reference.
void for_each_cell_of_trials(const Result& result, const std::vector<Score>& rows, const Catalogue& catalogue,
                             Monitor& monitor, const std::function<void(const TrialRows&)>& visit);

/// Writes those trials as CSV, which goes to `write` part by part.
void write_trials_csv(const Result& result, const std::vector<Score>& rows, const Catalogue& catalogue,
                      Monitor& monitor, const std::function<void(std::string_view)>& write);

}  // namespace calibar
