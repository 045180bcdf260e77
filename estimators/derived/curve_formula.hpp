// A formula that gives several values, such as log(mean(C[t]) / mean(C[t + 1])), bound to the channels of
// some ensembles.
#pragma once

#include <functional>
#include <map>

#include "calibar/estimators/derived.hpp"
#include "calibar/estimators/derived/formula_syntax.hpp"
#include "calibar/estimators/observables/expression.hpp"

namespace calibar {

/// Safe from several threads.
class CurveFormula {
 public:
  struct Output {
    /// What tells it from the others, such as "t=3" or "ensemble=a,t=3". It is empty for a lone value.
    std::string keys;
    /// The same without the index that runs along a curve, and that index with its value.
    std::string curve, index;
    double x = kNoValue;
    /// The ensemble and the channel, if it is the plain mean of one.
    std::optional<std::pair<std::size_t, std::size_t>> plain_mean = {};
    /// Whether it compares, rounds or picks, and so may be flat in places.
    bool has_conditions = false;
    /// The part of the formula that gives it, from 0; and its ensemble, if that part has a value for each.
    std::size_t part = 0;
    std::string ensemble = {};
  };

  /// Takes the mean of the one channel of these runs, which are those of the ensemble with this position.
  using Average = std::function<Derived(const Ensemble& averaged, std::size_t ensemble)>;

  /// For each mean that does not read the parameter: what it averages, run by run.
  using KeptRows = std::map<std::size_t, std::vector<std::vector<double>>>;

  /// A `parameter` is a name whose value is given only when the formula is computed. Throws
  /// std::invalid_argument.
  CurveFormula(std::string_view text, const std::vector<EnsembleLayout>& ensembles,
               const std::string& usual_index = "i", const std::string& parameter = "");

  [[nodiscard]] const std::vector<Output>& outputs() const { return outputs_; }
  /// The channels of an ensemble that it reads, in ascending order.
  [[nodiscard]] const std::vector<std::size_t>& channels(std::size_t ensemble) const {
    return channels_.at(ensemble);
  }

  /// The ensembles are those of the layout, and their runs hold just the channels that it reads. Throws
  /// std::invalid_argument for rows that it cannot average.
  [[nodiscard]] Derived on(
      const std::vector<Ensemble>& ensembles, const std::function<void()>& stop_if_asked = [] {}) const;
  /// One of its outputs, with means that are taken otherwise. `kept` may serve many calls on the same
  /// ensembles.
  [[nodiscard]] Derived value_on(std::size_t output, const std::vector<Ensemble>& ensembles,
                                 const Average& average, double parameter = kNoValue,
                                 KeptRows* kept = nullptr) const;

  /// Its values from the expectation of a power of a channel of an ensemble; nothing unless all are known.
  [[nodiscard]] std::optional<std::vector<double>> exact(
      const std::function<std::optional<double>(std::size_t ensemble, std::size_t channel, int power)>&
          moment,
      double parameter = kNoValue) const;

 private:
  class Expansion;

  /// One number of the formula, with all indices put in. It needs only earlier nodes.
  struct Node {
    enum class Kind { number, parameter, channel, mean, expression, sum };

    Kind kind;
    /// A number, or the factor of a sum.
    double number = 0;
    std::size_t ensemble = 0, channel = 0;
    /// For a mean and an expression.
    std::string text = {};
    std::vector<std::size_t> operands = {};
    bool has_conditions = false;
    /// Of a channel, among those that are read.
    std::size_t position = 0;
  };

  /// For each node, whether one of these rests on it.
  [[nodiscard]] std::vector<bool> needed_for(const std::vector<std::size_t>& nodes) const;
  [[nodiscard]] std::vector<double> row_values(const Node& mean, const Series& run, Expression& expression,
                                               double parameter) const;
  [[nodiscard]] Derived computed(const std::vector<std::size_t>& nodes,
                                 const std::vector<Ensemble>& ensembles, const Average& average,
                                 double parameter, KeptRows* kept = nullptr) const;

  std::vector<Node> nodes_;
  std::vector<std::size_t> output_nodes_;
  std::vector<Output> outputs_;
  std::vector<std::vector<std::size_t>> channels_;
};

}  // namespace calibar
