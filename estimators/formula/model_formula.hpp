// The model of a fit as a formula, such as A * exp(-m * t).
#pragma once

#include "calibar/estimators/fit.hpp"
#include "calibar/estimators/formula/syntax.hpp"

namespace calibar {

/// Where a model is evaluated.
struct ModelPoint {
  /// Which of the formula's parts between semicolons holds there, if it has several.
  std::size_t part = 0;
  /// The name of the variable, and its value.
  std::string index = {};
  double x = kNoValue;
  /// The ensemble that the value belongs to, if there is one value for each.
  std::string ensemble = {};
};

/// The names in a formula that are no function and no constant, in order of their first use.
std::vector<std::string> names_in_model(std::string_view text);

/// Safe from several threads, unlike the models that it gives. It throws std::invalid_argument.
class ModelFormula {
 public:
  /// A parameter that is written as A[ensemble] becomes one for each ensemble of the points.
  ModelFormula(std::string_view text, const std::vector<std::string>& declared,
               const std::vector<ModelPoint>& points);

  [[nodiscard]] const std::vector<std::string>& parameters() const { return parameters_; }
  /// For each parameter, the position of its name among those that were declared.
  [[nodiscard]] const std::vector<std::size_t>& origins() const { return origins_; }

  [[nodiscard]] FitModel at(const std::vector<ModelPoint>& points) const;

 private:
  std::vector<Clause> parts_;
  std::vector<std::string> parameters_;
  std::vector<std::size_t> origins_;
};

}  // namespace calibar
