#include "calibar/estimators/formula/model_formula.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>

#include "calibar/estimators/formula/expression.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {
namespace {

std::size_t position_in(const std::vector<std::string>& names, const std::string& name) {
  return std::ranges::find(names, name) - names.begin();
}

void add_if_new(std::vector<std::string>& names, const std::string& name) {
  if (position_in(names, name) == names.size()) names.push_back(name);
}

}  // namespace

std::vector<std::string> names_in_model(std::string_view text) {
  std::vector<std::string> names;
  for (const Clause& part : clauses_of_model(text)) {
    for (const Clause::Operand& operand : part.operands) add_if_new(names, operand.name);
  }
  return names;
}

ModelFormula::ModelFormula(std::string_view text, const std::vector<std::string>& declared,
                           const std::vector<ModelPoint>& points)
    : parts_(clauses_of_model(text)) {
  const std::vector<std::string> used = names_in_model(text);
  std::vector<std::string> ensembles;
  std::size_t parts = 0;
  for (const ModelPoint& point : points) {
    parts = std::max(parts, point.part + 1);
    if (!point.ensemble.empty()) add_if_new(ensembles, point.ensemble);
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
      if (position_in(used, declared[i] + kForEachEnsemble) < used.size())
        parameters_.push_back(fmt::format("{}[{}]", declared[i], ensemble));
    }
    if (parameters_.size() == origins_.size() &&
        position_in(used, declared[i] + kForEachEnsemble) == used.size())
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
    const Clause& part = parts_[parts_.size() == 1 ? 0 : point.part];
    Call& call = calls.emplace_back(Call{expressions.of(part.text, part.operands.size())});
    for (const auto& [kind, name, inner] : part.operands) {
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

}  // namespace calibar
