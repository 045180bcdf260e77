// From the records of trials to scores, one cell at a time.
#pragma once

#include "calibar/harness/records/store.hpp"
#include "calibar/harness/results.hpp"
#include "calibar/harness/study/plan.hpp"

namespace calibar {

/// Scores a study round after round, and each time only the generators that have had more trials. It works on
/// the threads of the current arena, and its arguments must outlive it.
class Scorer {
 public:
  /// `compared` names the scores whose differences between estimators are wanted, besides the coverage.
  Scorer(const Plan& plan, const Store& store, Strings compared, Monitor& monitor);

  /// The tables of the estimators, and the correlation times.
  StudyResults scores();
  /// Adds the other tables that describe the series, with histograms for the observables named.
  void add_series_tables(StudyResults& results, const Strings& with_histograms) const;

 private:
  struct Part {
    /// The versions and the efforts that it was scored with.
    std::vector<std::uint64_t> keys;
    StudyResults results;
  };

  const Plan& plan_;
  const Store& store_;
  Strings compared_;
  Monitor& monitor_;
  /// One part for each generator.
  std::vector<Part> parts_;
};

}  // namespace calibar
