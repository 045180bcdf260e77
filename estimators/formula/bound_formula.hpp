// A formula of means, such as mean(e^2) - mean(e)^2 or log(mean(C[t]) / mean(C[t + 1])), bound to the
// channels of some ensembles. It may have one value or many.
#pragma once

#include <functional>
#include <map>

#include "calibar/estimators/derived.hpp"
#include "calibar/estimators/formula/expression.hpp"
#include "calibar/estimators/formula/syntax.hpp"

namespace calibar {

/// Safe from several threads.
class BoundFormula {
 public:
  struct Output {
    /// What tells it from the others, such as "t=3" or "ensemble=a,t=3". It is empty for a lone value.
    std::string keys;
    /// The same without the index that runs along a curve, and that index with its value.
    std::string curve, index;
    double x = kNoValue;
    /// The ensemble and the channel, if it is the plain mean of one, or the observable in its place.
    std::optional<std::pair<std::size_t, std::size_t>> of_channel = {};
    bool is_plain_mean = false;
    /// Whether it compares, rounds or picks, and so may be flat in places.
    bool has_conditions = false;
    /// The part of the formula that gives it, from 0; and its ensemble, if that part has a value for each.
    std::size_t part = 0;
    std::string ensemble = {};
  };

  /// Takes the mean of each channel of these runs, which are those of the ensemble with this position.
  using Average = std::function<Derived(const Ensemble& averaged, std::size_t ensemble)>;
  /// The smooth observable that takes the place of the mean of a channel, if any does.
  using InPlaceOfMean =
      std::function<std::optional<Observable>(std::size_t ensemble, std::size_t channel, double parameter)>;
  /// The expectation of a power of a channel of an ensemble, if that is known.
  using Moment = std::function<std::optional<double>(std::size_t ensemble, std::size_t channel, int power)>;

  /// For each mean that does not read the parameter: what it averages, run by run.
  using KeptRows = std::map<std::size_t, std::vector<std::vector<double>>>;

  /// A `parameter` is a name whose value is given only when the formula is computed. Throws
  /// std::invalid_argument.
  BoundFormula(std::string_view text, const std::vector<EnsembleLayout>& ensembles,
               const std::string& usual_index = "i", const std::string& parameter = "",
               InPlaceOfMean in_place_of_mean = {});

  [[nodiscard]] const std::vector<Output>& outputs() const { return outputs_; }
  /// The channels of an ensemble that it reads, in ascending order.
  [[nodiscard]] const std::vector<std::size_t>& channels(std::size_t ensemble) const {
    return channels_.at(ensemble);
  }
  /// Whether it picks a component of a vector or names an ensemble.
  [[nodiscard]] bool has_indices() const { return has_indices_; }

  /// The ensembles are those of the layout, and their runs hold just the channels that it reads. Throws
  /// std::invalid_argument for rows that it cannot average.
  [[nodiscard]] Derived on(
      const std::vector<Ensemble>& ensembles, const std::function<void()>& stop_if_asked = [] {}) const;
  /// One of its outputs, with means that are taken otherwise. `kept` may serve many calls on the same
  /// ensembles.
  [[nodiscard]] Derived value_on(std::size_t output, const std::vector<Ensemble>& ensembles,
                                 const Average& average, double parameter = kNoValue,
                                 KeptRows* kept = nullptr) const;

  /// The position of the one ensemble that an output reads. There is none if it reads several, or has a sum
  /// over an index.
  [[nodiscard]] std::optional<std::size_t> sole_ensemble_of(std::size_t output) const;
  /// Such an output as an observable, whose channels are those of that ensemble's layout.
  [[nodiscard]] Observable observable(std::size_t output) const;

  /// Its values on endless runs; nothing unless all the moments that it needs are known. A value is infinite
  /// if it rests on an infinite moment.
  [[nodiscard]] std::optional<std::vector<double>> exact(const Moment& moment,
                                                         double parameter = kNoValue) const;

 private:
  class Expansion;

  /// One number of the formula, with all indices put in. It needs only earlier nodes.
  struct Node {
    enum class Kind { number, parameter, channel, mean, observable, expression, sum };

    Kind kind;
    /// A number, or the factor of a sum.
    double number = 0;
    std::size_t ensemble = 0, channel = 0;
    /// For a mean and an expression.
    std::string text = {};
    std::vector<std::size_t> operands = {};
    /// For a mean and an observable: the channels, as nodes, whose product is the weight of a row.
    std::vector<std::size_t> weights = {};
    bool has_conditions = false;
    /// The position of a channel among those that are read.
    std::size_t position = 0;
  };

  /// The nodes that these rest on, and these themselves, in ascending order.
  [[nodiscard]] std::vector<std::size_t> needed_for(const std::vector<std::size_t>& nodes) const;
  /// `place` says where the run holds a channel. A row without weight gets the value 0 if it has no other.
  [[nodiscard]] std::vector<double> row_values(const Node& mean, const Series& run, std::size_t Node::*place,
                                               Expressions& expressions, double parameter) const;
  [[nodiscard]] std::vector<double> row_weights(const Node& mean, const Series& run,
                                                std::size_t Node::*place) const;
  /// From the values of the means among the needed nodes, in their order, to the values of all nodes.
  [[nodiscard]] std::function<std::span<const double>(std::span<const double>)> function_of_means(
      const std::vector<std::size_t>& needed, double parameter) const;
  [[nodiscard]] Derived averaged(std::size_t index, const Ensemble& ensemble, const Average& average,
                                 Expressions& expressions, double parameter, KeptRows* kept) const;
  [[nodiscard]] Derived computed(const std::vector<std::size_t>& nodes,
                                 const std::vector<Ensemble>& ensembles, const Average& average,
                                 double parameter, KeptRows* kept = nullptr) const;

  std::vector<Node> nodes_;
  std::vector<std::size_t> output_nodes_;
  std::vector<Output> outputs_;
  std::vector<std::vector<std::size_t>> channels_;
  InPlaceOfMean in_place_of_mean_;
  /// For each ensemble, whether its rows have weights beyond the marks of those that are measured.
  std::vector<bool> is_weighted_;
  bool has_indices_ = false;
};

}  // namespace calibar
