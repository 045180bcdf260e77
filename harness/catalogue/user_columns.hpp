// A user's ensemble as observables and analyses see it: a generator that has channels, but knows no truth.
#pragma once

#include "calibar/estimators/formula/syntax.hpp"
#include "calibar/harness/base/text.hpp"
#include "calibar/harness/catalogue.hpp"

namespace calibar {

class UserColumns final : public Generator {
 public:
  explicit UserColumns(EnsembleLayout columns = {}, std::optional<Lattice> lattice = {})
      : layout(std::move(columns)), measured_on(lattice) {}

  [[nodiscard]] Strings channels() const override { return layout.channels; }
  [[nodiscard]] Batch generate(const RunRequest& /*request*/) const override {
    throw Error("a user's columns make no further runs");
  }
  [[nodiscard]] std::optional<Lattice> lattice() const override { return measured_on; }
  [[nodiscard]] GeneratorPtr at_temperature(double temperature) const override {
    return measured_on ? std::make_shared<UserColumns>(layout, Lattice{measured_on->size, temperature})
                       : nullptr;
  }

  EnsembleLayout layout;
  std::optional<Lattice> measured_on;
  /// What the index is called, where a formula gives a vector none.
  std::string index = "i";
  std::function<void()> stop_if_asked = [] {};
  /// The error bars of the first estimator that the user has named, if there is one.
  std::function<DerivedEstimate(const Derived&)> errors_of = {};
};

/// Null if these ensembles are those of a study.
inline const UserColumns* users_columns(const std::vector<EnsembleSource>& ensembles, std::size_t index = 0) {
  return dynamic_cast<const UserColumns*>(ensembles.at(index).generator.get());
}

/// A study asks whether to stop between its trials, and a user's one analysis does so while it works.
inline std::function<void()> stopper_of(const std::vector<EnsembleSource>& ensembles) {
  const UserColumns* user = users_columns(ensembles);
  return user != nullptr ? user->stop_if_asked : [] {};
}

}  // namespace calibar
