#include "calibar/harness/analyze/fits.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace calibar {

FitProblem fit_problem(const FitTexts& texts, const WholeFormula& formula, const Derived& data,
                       Monitor& monitor) {
  constexpr int kGridSteps = 60;
  const FormulaFit bound(texts, formula);
  FitProblem problem{bound.model.at(bound.points), bound.x, data, bound.options};
  problem.options.stop_if_asked = monitor.stopper();
  for (std::size_t i = 0; i < data.size(); ++i) {
    const CurveFormula::Output& output = formula.outputs()[i];
    const bool goes_on = i > 0 && (output.index.empty() ? formula.outputs()[i - 1].index.empty()
                                                        : formula.outputs()[i - 1].curve == output.curve);
    if (!goes_on)
      problem.curves.push_back(
          {output.index.empty() ? "" : output.curve, bound.x.empty() ? "value" : bound.points[i].index});
    problem.curves.back().positions.push_back(i);
  }
  for (FittedCurve& curve : problem.curves) {
    const ModelPoint &first = bound.points[curve.positions.front()],
                     &last = bound.points[curve.positions.back()];
    // A parameter for each ensemble has no value between the ensembles.
    if (bound.x.empty() || first.part != last.part ||
        (first.ensemble != last.ensemble && texts.model.find('[') != std::string::npos))
      continue;
    const auto [low, high] =
        std::ranges::minmax(curve.positions, {}, [&](std::size_t i) { return bound.x[i]; });
    std::vector<ModelPoint> points(kGridSteps + 1, first);
    for (int step = 0; step <= kGridSteps; ++step)
      curve.grid.push_back(points[step].x =
                               std::lerp(bound.x[low], bound.x[high], step / double{kGridSteps}));
    curve.on_grid = bound.model.at(points);
  }
  return problem;
}

void weight_by_errors(const DerivedEstimate& of_data, FitOptions& options) {
  const std::size_t size = of_data.values.size();
  options.weights = FitWeights::given;
  options.covariance.assign(size * size, 0);
  for (std::size_t i = 0; i < size; ++i)
    options.covariance[i * size + i] = of_data.values[i].std_error * of_data.values[i].std_error;
}

std::string usual_estimator_for(FitWeights weights, std::size_t bin_length) {
  return weights == FitWeights::binned
             ? fmt::format("batch-means:block={}", std::max<std::size_t>(1, bin_length))
             : "recommended";
}

}  // namespace calibar
