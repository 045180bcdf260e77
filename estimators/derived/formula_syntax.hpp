// A formula with indices, ensembles and sums, taken apart. docs/derived.md has the notation.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "calibar/estimators/estimate.hpp"

namespace calibar {

/// The index that runs over the ensembles.
inline constexpr const char* kEnsembleIndex = "ensemble";

/// What `ensemble` stands for in an expression. Throws std::invalid_argument unless the name is a number.
double ensemble_as_number(const std::string& name);

/// What a formula may name.
struct EnsembleLayout {
  std::string name;
  std::vector<std::string> channels;
};

/// The channels that are the components of a vector, by their index. For the vector C they are called C[5],
/// C(5), C5, C_5 or C.5. Channels that have only a number form the vector x. Throws std::invalid_argument if
/// two have the same index.
std::map<double, std::size_t> components_of(const std::string& vector,
                                            const std::vector<std::string>& channels);

/// A part of a formula: an expression for muParser, in the variables _0, _1 and so on.
struct Clause {
  struct Operand {
    enum class Kind { index, parameter, channel, mean, sum, average };

    Kind kind;
    /// Of an index or a channel.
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
};

/// The parts between the semicolons. A vector that stands without an index gets the one called `usual_index`.
/// `parameter` names a number that is not known yet, if it is not empty. Throws std::invalid_argument.
std::vector<Clause> clauses_of(std::string_view text, const std::vector<EnsembleLayout>& ensembles,
                               const std::string& usual_index, const std::string& parameter);

/// Whether a text uses any of this notation.
bool is_curve_formula(std::string_view text);

}  // namespace calibar
