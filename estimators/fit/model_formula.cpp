#include "calibar/estimators/fit/model_formula.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <stdexcept>

#include "calibar/estimators/derived/formula_syntax.hpp"
#include "calibar/estimators/fit/least_squares.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/observables/expression.hpp"

namespace calibar {
namespace {

constexpr std::string_view kForEachEnsemble = "[ensemble]";

bool is_called(const std::vector<std::string>& tokens, std::size_t i) {
  return i + 1 < tokens.size() && tokens[i + 1] == "(";
}

bool is_variable(const std::vector<std::string>& tokens, std::size_t i) {
  const auto first = static_cast<unsigned char>(tokens[i][0]);
  return (std::isalpha(first) != 0 || first == '_' || first >= 0x80) && tokens[i] != "pi" &&
         !is_called(tokens, i);
}

std::size_t position_in(const std::vector<std::string>& names, const std::string& name) {
  return std::ranges::find(names, name) - names.begin();
}

/// Returns that position, after adding the name if it is new.
std::size_t entered(std::vector<std::string>& names, const std::string& name) {
  if (position_in(names, name) == names.size()) names.push_back(name);
  return position_in(names, name);
}

}  // namespace

std::vector<std::string> names_in_model(std::string_view text) {
  const std::vector<std::string> tokens = checked_tokens(text);
  std::vector<std::string> names;
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    if (is_variable(tokens, i)) entered(names, tokens[i]);
  }
  return names;
}

ModelFormula::ModelFormula(std::string_view text, const std::vector<std::string>& declared,
                           const std::vector<ModelPoint>& points)
    : parts_(1) {
  const std::vector<std::string> tokens = checked_tokens(text);
  std::vector<std::string> used, ensembles;
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    if (tokens[i] == "=" || tokens[i] == "[")
      throw std::invalid_argument(
          "a model is an expression of named parameters, as in A * exp(-m * t), and its only index is that "
          "of A[ensemble]");
    if (tokens[i] == ";") {
      parts_.emplace_back();
    } else if (is_variable(tokens, i)) {
      const bool for_each =
          i + 3 < tokens.size() && tokens[i + 1] + tokens[i + 2] + tokens[i + 3] == kForEachEnsemble;
      const std::string name = tokens[i] + std::string(for_each ? kForEachEnsemble : "");
      parts_.back().text += fmt::format("_{} ", entered(parts_.back().names, name));
      entered(used, name);
      i += for_each ? 3 : 0;
    } else {
      parts_.back().text += spaced(tokens[i], is_called(tokens, i));
    }
  }
  std::size_t parts = 0;
  for (const ModelPoint& point : points) {
    parts = std::max(parts, point.part + 1);
    if (!point.ensemble.empty()) entered(ensembles, point.ensemble);
    if (position_in(declared, point.index) < declared.size())
      throw std::invalid_argument(
          fmt::format("'{}' is both a parameter and the index of the data", point.index));
  }
  if (parts_.size() != 1 && parts_.size() != parts)
    throw std::invalid_argument(
        fmt::format("the model has {} parts, and the data have {}", parts_.size(), parts));
  for (std::size_t i = 0; i < declared.size(); ++i) {
    if (position_in(declared, declared[i]) < i)
      throw std::invalid_argument(fmt::format("'{}' has two starts", declared[i]));
    if (position_in(used, declared[i]) < used.size()) parameters_.push_back(declared[i]);
    for (const std::string& ensemble : ensembles) {
      if (position_in(used, declared[i] + std::string(kForEachEnsemble)) < used.size())
        parameters_.push_back(fmt::format("{}[{}]", declared[i], ensemble));
    }
    if (parameters_.size() == origins_.size() &&
        position_in(used, declared[i] + std::string(kForEachEnsemble)) == used.size())
      throw std::invalid_argument(fmt::format("'{}' has a start, but is not in the model", declared[i]));
    origins_.resize(parameters_.size(), i);
  }
  static_cast<void>(at(points));
}

FitModel ModelFormula::at(const std::vector<ModelPoint>& points) const {
  // Each variable reads a parameter, or one of the numbers that stand behind them.
  struct Call {
    std::shared_ptr<Expression> expression;
    std::vector<std::size_t> reads = {};
  };
  Expressions expressions;
  std::vector<Call> calls;
  std::vector<double> numbers(parameters_.size());
  for (const ModelPoint& point : points) {
    const Part& part = parts_[parts_.size() == 1 ? 0 : point.part];
    Call& call = calls.emplace_back(Call{expressions.of(part.text, part.names.size())});
    for (const std::string& name : part.names) {
      const bool for_each = name.ends_with(kForEachEnsemble);
      if ((for_each || name == kEnsembleIndex) && point.ensemble.empty())
        throw std::invalid_argument(
            fmt::format("the model has {}, but the data have no value for each ensemble", name));
      const std::string plain = name.substr(0, name.find('['));
      std::size_t read =
          position_in(parameters_, for_each ? fmt::format("{}[{}]", plain, point.ensemble) : name);
      if (read == parameters_.size()) {
        if (name != point.index && name != kEnsembleIndex)
          throw std::invalid_argument(fmt::format(
              "'{}' in the model has no start{}", plain,
              point.index.empty() ? "" : fmt::format(", and the index of the data is {}", point.index)));
        read = numbers.size();
        numbers.push_back(name == point.index && !std::isnan(point.x) ? point.x
                                                                      : ensemble_as_number(point.ensemble));
      }
      call.reads.push_back(read);
    }
  }
  return [calls, numbers](Values parameters) mutable {
    std::ranges::copy(parameters, numbers.begin());
    std::vector<double> values;
    values.reserve(calls.size());
    for (const auto& [expression, reads] : calls) {
      for (std::size_t i = 0; i < reads.size(); ++i) (*expression)[i] = numbers[reads[i]];
      values.push_back((*expression)());
    }
    return values;
  };
}

std::optional<std::vector<double>> exact_parameters(const FitModel& model, Values values, Values start) {
  // The values get errors of this share of themselves, and the model must come far closer than that.
  constexpr double kShare = 1e-4, kClose = 1e-5;
  const Eigen::VectorXd data = Eigen::Map<const Eigen::VectorXd>(values.data(), std::ssize(values));
  const double largest = data.isZero(0) ? 1 : data.cwiseAbs().maxCoeff();
  const LeastSquares problem{model, kShare * data.cwiseAbs().cwiseMax(kShare * largest),
                             Eigen::MatrixXd::Identity(data.size(), data.size()), kClose / 1000};
  if (values.size() < start.size()) return {};
  const Minimum found =
      minimise(problem, data, {Eigen::Map<const Eigen::VectorXd>(start.data(), std::ssize(start))});
  if (!(found.residuals.norm() < kClose) || !found.has_converged ||
      !open_parameters(problem, data, found).empty())
    return {};
  return std::vector(found.parameters.begin(), found.parameters.end());
}

}  // namespace calibar
