// The usual error of a fit's parameter, which neglects the correlations between the points.
#include <cmath>
#include <stdexcept>

#include "calibar/estimators/derived/steps.hpp"
#include "calibar/estimators/fit/for_studies.hpp"

namespace calibar {

DerivedEstimator with_independent_points(const DerivedEstimator& estimator) {
  return [estimator](const Derived& result, const Request& request) {
    DerivedEstimate whole = estimator(result, request);
    std::map<const DerivationStep*, std::vector<Estimate>> points;
    for (std::size_t i = 0; i < result.size(); ++i) {
      const StepOutput& parameter = output_of(result.parts()[i]);
      Estimate& answer = whole.values[i];
      if (!parameter.step->p_value || !answer.ok()) continue;
      if (!points.contains(parameter.step))
        points[parameter.step] = estimator(parameter.step->inputs, request).values;
      double error = 0;
      for (std::size_t j = 0; j < parameter.reads.size(); ++j)
        error = std::hypot(error, parameter.slopes[j] * points[parameter.step][parameter.reads[j]].std_error);
      answer = finished({.std_error = error, .warnings = answer.warnings}, {.value = answer.value}, request);
    }
    if (points.empty()) return whole;
    const auto refuse = []<typename Joint>(std::function<Joint()>& joint) {
      joint = []() -> Joint {
        throw std::invalid_argument("independent points give the errors of single parameters only");
      };
    };
    refuse(whole.covariance);
    refuse(whole.region);
    refuse(whole.band);
    return whole;
  };
}

}  // namespace calibar
