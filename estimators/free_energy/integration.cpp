// Thermodynamic integration. The integral and its error are weighted sums of the slopes.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "calibar/estimators/derived/steps.hpp"
#include "calibar/estimators/free_energy.hpp"

namespace calibar {
namespace {

struct QuadratureWeights {
  std::vector<double> trapezoid, excess;
  bool shows_bend = true;

  /// Adds the stretch of these positions, along which one component of lambda keeps rising or keeps falling.
  void add(const std::vector<std::size_t>& positions, Values lambdas) {
    const double sign = lambdas[positions[1]] > lambdas[positions[0]] ? 1 : -1;
    std::vector<double> x;
    for (const std::size_t i : positions) x.push_back(sign * lambdas[i]);
    for (std::size_t i = 0; i + 1 < x.size(); ++i) {
      const double width = x[i + 1] - x[i];
      for (const std::size_t end : {i, i + 1}) {
        trapezoid[positions[end]] += sign * width / 2;
        if (x.size() < 3) continue;
        // A step is too high by its width cubed times the second derivative, over 12. That derivative is the
        // average of those of the parabolas about its ends. A spline would ring where the steps are uneven.
        const std::size_t middle = std::clamp<std::size_t>(end, 1, x.size() - 2);
        const double before = x[middle] - x[middle - 1], after = x[middle + 1] - x[middle];
        const double factor = sign * width * width * width / 12 / (before + after);
        excess[positions[middle - 1]] += factor / before;
        excess[positions[middle]] -= factor / before + factor / after;
        excess[positions[middle + 1]] += factor / after;
      }
    }
    shows_bend = shows_bend && x.size() > 2;
  }
};

QuadratureWeights weights_along(Values lambdas, std::size_t components) {
  QuadratureWeights weights{std::vector<double>(lambdas.size()), std::vector<double>(lambdas.size())};
  for (std::size_t component = 0; component < components; ++component) {
    std::vector<std::size_t> stretch = {component};
    double direction = 0;
    for (std::size_t i = component + components; i < lambdas.size(); i += components) {
      const double step = lambdas[i] - lambdas[i - components];
      if (step * direction < 0 || (step == 0 && components == 1))
        throw std::invalid_argument(
            fmt::format("lambda goes from {} to {} at state {}, counted from 0; put the "
                        "states in the order of the path, each once",
                        lambdas[i - components], lambdas[i], i / components));
      if (step == 0 && stretch.size() > 1) weights.add(stretch, lambdas);
      if (step == 0) stretch.clear();
      stretch.push_back(i);
      if (step != 0 && components == 1) direction = step;
      // With several components, one may come back, as a restraint does. That begins another stretch.
      if (stretch.size() < 3 || step * (lambdas[stretch[1]] - lambdas[stretch[0]]) > 0) continue;
      stretch.pop_back();
      weights.add(stretch, lambdas);
      stretch = {i - components, i};
    }
    if (stretch.size() > 1) weights.add(stretch, lambdas);
  }
  return weights;
}

}  // namespace

Integration thermodynamic_integration(Values lambdas, const Derived& slopes, std::size_t components) {
  if (components == 0 || lambdas.size() != slopes.size() || lambdas.size() % components != 0 ||
      lambdas.size() < 2 * components)
    throw std::invalid_argument(
        fmt::format("an integration needs two states or more, with a slope for each lambda, and has {} "
                    "slopes for {} lambdas",
                    slopes.size(), lambdas.size()));
  if (!std::ranges::all_of(lambdas, [](double lambda) { return std::isfinite(lambda); }))
    throw std::invalid_argument("every lambda must be finite");
  const auto [trapezoid, excess, shows_bend] = weights_along(lambdas, components);
  if (!shows_bend)
    return {
        weighted_sum_of(slopes, trapezoid,
                        {{WarningKind::coarse_grid,
                          "Some lambda takes only two values, so the error of the quadrature is unknown."}}),
        without_values(
            slopes, 1,
            failed("some lambda takes only two values, which do not show how the integrand bends"))};
  Integration found{weighted_sum_of(slopes, trapezoid), weighted_sum_of(slopes, excess)};
  if (!is_material(found.quadrature_error, found.value)) return found;
  const double excess_value = found.quadrature_error.values()[0];
  return {weighted_sum_of(
              slopes, trapezoid,
              {{WarningKind::coarse_grid,
                fmt::format("The trapezoid rule is likely to be too {} by {:.2g}, which the error bar "
                            "does not hold. Add states where the integrand bends.",
                            excess_value > 0 ? "high" : "low", std::abs(excess_value))}}),
          found.quadrature_error};
}

}  // namespace calibar
