// A formula with all that the command and a study file can do to it: reweight it to other temperatures, and
// take its peak or its root.
#pragma once

#include "calibar/estimators/formula/bound_formula.hpp"
#include "calibar/estimators/free_energy.hpp"
#include "calibar/harness/base/text.hpp"
#include "calibar/harness/catalogue.hpp"

namespace calibar {

/// In place of a formula that is reweighted.
inline constexpr const char *kHeatCapacity = "heat-capacity", *kFreeEnergy = "free-energy";

/// The numbers to both sides of a mark, or NaN.
std::pair<double, double> numbers_around(std::string_view text, std::string_view mark);

/// The system and the temperature in a name such as 2.3, T2.3, L16_T2.3 or 16_2.3, if it gives a temperature.
std::optional<std::pair<std::string, double>> system_and_temperature(const std::string& name);

/// What a formula needs beside its text and the channels.
struct FormulaContext {
  std::string usual_index = "i";
  /// For reweighting, these say of each ensemble which system it is and at which temperature, as in 16_T2.3.
  /// By default their names do.
  Strings states = {};
  BoundFormula::InPlaceOfMean in_place_of_mean = {};
  std::function<void()> stop_if_asked = [] {};
};

/// Safe from several threads. It throws std::invalid_argument.
class WholeFormula {
 public:
  using Output = BoundFormula::Output;

  WholeFormula(const std::string& text, const std::vector<EnsembleLayout>& ensembles,
               const CurveTexts& texts = {}, const FormulaContext& context = {});

  [[nodiscard]] const std::vector<Output>& outputs() const { return outputs_; }
  /// The channels of an ensemble that it reads, in ascending order.
  [[nodiscard]] const std::vector<std::size_t>& channels(std::size_t ensemble) const {
    return channels_.at(ensemble);
  }
  /// It is null if the formula is reweighted, or reduced to its peak or root.
  [[nodiscard]] const BoundFormula* plain() const {
    return texts_ == CurveTexts() ? formula_.get() : nullptr;
  }
  /// For each output, whether it is the free energy that the others are measured from.
  [[nodiscard]] std::vector<bool> known_to_be_zero() const;

  /// The ensembles as it takes them: with `exchange`, those of a system share their name and their burn-in.
  [[nodiscard]] std::vector<Ensemble> with_exchange(std::vector<Ensemble> ensembles) const;
  /// The runs hold just the channels that it reads.
  [[nodiscard]] Derived on(const std::vector<Ensemble>& given) const;
  /// Its values on endless runs, if the generators know all that is needed.
  [[nodiscard]] std::optional<std::vector<double>> exact(const std::vector<EnsembleSource>& sources) const;

 private:
  /// The ensembles of one system, which are reweighted together.
  struct System {
    std::string name;
    std::vector<std::size_t> members = {};
    std::vector<double> temperatures = {};
  };
  /// The values of the formula that lie on one curve, with their positions on it.
  struct GridCurve {
    Output first;
    std::vector<std::size_t> values = {};
    std::vector<double> x = {};
  };
  /// One value of the formula, at a temperature.
  using AtTemperature = std::function<Derived(std::size_t value, double temperature)>;

  void bind_systems(const std::string& text, const std::vector<EnsembleLayout>& ensembles,
                    const FormulaContext& context);
  void gather_curves();
  void name_outputs();
  /// The runs of all members of a system, with just the channels that `formula` reads.
  [[nodiscard]] Ensemble runs_for(const BoundFormula& formula, std::size_t system,
                                  const std::vector<Ensemble>& ensembles) const;
  [[nodiscard]] Reweighting reweighting_of(std::size_t system, const std::vector<Ensemble>& ensembles) const;
  [[nodiscard]] Derived over_temperature(const AtTemperature& value) const;
  [[nodiscard]] Derived over_grid(const Derived& values) const;

  CurveTexts texts_;
  std::string text_;
  std::function<void()> stop_if_asked_;
  /// For `kHeatCapacity` and `kFreeEnergy` both are the mean of the energy.
  std::shared_ptr<const BoundFormula> formula_, energy_;
  std::vector<System> systems_;
  std::vector<GridCurve> curves_;
  Interval range_;
  /// For each value of the formula, the temperatures at which it is wanted.
  std::vector<std::vector<double>> temperatures_;
  std::vector<Output> outputs_;
  std::vector<std::vector<std::size_t>> channels_;
};

}  // namespace calibar
