// The one parser of formulas: those of observables, curves, weights and models. docs/derived.md has the
// notation.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "calibar/estimators/estimate.hpp"

namespace calibar {

/// The index that runs over the ensembles.
inline constexpr const char* kEnsembleIndex = "ensemble";

/// In a model, this follows the name of a parameter that has one value for each ensemble.
inline constexpr const char* kForEachEnsemble = "[ensemble]";

/// What `ensemble` stands for in an expression. Throws std::invalid_argument unless the name is a number, or
/// the side of a lattice such as L16.
double ensemble_as_number(const std::string& name);

/// What a formula may name.
struct EnsembleLayout {
  std::string name;
  std::vector<std::string> channels;
  /// The channel that weights every mean. It has no name, and neither have those below.
  std::optional<std::size_t> weights = {};
  /// For a channel that is measured only on some rows, another that is 1 on those rows and 0 on the rest. A
  /// mean is taken over the rows that have all that it needs.
  std::map<std::size_t, std::size_t> marks = {};
};

/// A formula gives an index to a name that is no vector.
struct NoSuchVector : std::invalid_argument {
  using invalid_argument::invalid_argument;
};

/// The channels that are the components of a vector, by their index. For the vector C they are called C[5],
/// C(5), C5, C_5 or C.5. Channels that have only a number form the vector x. Throws std::invalid_argument if
/// two have the same index.
std::map<double, std::size_t> components_of(const std::string& vector,
                                            const std::vector<std::string>& channels);

/// The text of a clause that is just its one operand.
inline constexpr std::string_view kAlone = "_0 ";

/// A part of a formula: an expression for muParser, in the variables _0, _1 and so on.
struct Clause {
  struct Operand {
    enum class Kind { index, parameter, channel, mean, sum, average };

    Kind kind;
    /// The name of an index, a parameter or a channel.
    std::string name = {};
    /// What a mean or a sum holds, or the index of a component.
    std::shared_ptr<const Clause> inner = {};
  };

  std::string text;
  std::vector<Operand> operands = {};
  /// The indices that it needs a value for, its own loop's included.
  std::set<std::string> indices = {};
  /// From `for t = 3..10` at its end. The range is NaN if there is none.
  std::string loop = {};
  Interval range = {};
  /// Inside a mean: the ensemble that it names.
  std::optional<std::size_t> ensemble = {};
  /// Whether its own text compares, rounds or picks.
  bool has_conditions = false;
};

/// The parts between the semicolons. A vector that stands without an index gets the one called `usual_index`.
/// `parameter` names a number that is not known yet, if it is not empty. Throws std::invalid_argument.
std::vector<Clause> clauses_of(std::string_view text, const std::vector<EnsembleLayout>& ensembles,
                               const std::string& usual_index, const std::string& parameter);

/// The same for the model of a fit, in which every name is a parameter.
std::vector<Clause> clauses_of_model(std::string_view text);

/// The formula with a channel or a vector in the place of a name, where that has no index and is none.
std::string with_name_replaced(std::string_view text, const std::string& name, const std::string& channel);

}  // namespace calibar
