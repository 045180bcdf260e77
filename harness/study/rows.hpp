// What a study scores: one row for each observable, and for each output of each analysis.
#pragma once

#include "calibar/harness/study/plan.hpp"
#include "calibar/harness/study/sweeps.hpp"

namespace calibar {

/// The outputs of an analysis depend on the generator, so the rows grow as the generators are bound.
class StudyRows {
 public:
  /// Both must outlive it.
  StudyRows(const Study& study, const Catalogue& catalogue);

  /// Gives a generator its quantities and its channels. `table` may have the key `observables`.
  void bind(const Settings& table, PlannedGenerator& generator);

  [[nodiscard]] const Strings& labels() const { return labels_; }
  /// The rows that an estimator's table picks, among those that have error bars of their own or among the
  /// others.
  [[nodiscard]] std::vector<std::size_t> chosen(const Settings& table, bool with_own_error_bars) const;
  [[nodiscard]] bool any_with_own_error_bars() const;
  [[nodiscard]] bool any_for_estimators() const;

 private:
  struct Origin {
    /// The label of its observable or its analysis, by which the key `observables` picks it.
    std::string name;
    bool has_own_error_bars = false;
  };
  struct NamedAnalysis {
    std::string name;
    /// Its swept keys, as they stand in a label.
    std::string keys;
    Spec spec;
  };

  void check_choice(const Settings& table) const;
  void add_analysis(const NamedAnalysis& named, PlannedGenerator& generator);

  const Study& study_;
  const Catalogue& catalogue_;
  std::vector<NamedAnalysis> analyses_;
  Strings names_, labels_;
  std::vector<Origin> origins_;
  std::map<std::string, std::size_t> positions_;
};

}  // namespace calibar
