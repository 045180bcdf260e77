// Any text is refused as a formula and as a model, or can be computed in each of its forms.
#include <cmath>
#include <cstdlib>

#include "calibar/estimators/formula/bound_formula.hpp"
#include "calibar/estimators/formula/model_formula.hpp"

namespace {

void compute(const calibar::BoundFormula& formula) {
  static const std::vector<std::vector<double>> columns = {
      {1, 3, 2, 5}, {2, 1, 4, 3}, {0.5, 1, 3, 1}, {4, 2, 1, 1}};
  std::vector<calibar::Ensemble> ensembles = {{"1", {{}}}, {"b", {{}}}};
  for (std::size_t e = 0; e < ensembles.size(); ++e) {
    for (const std::size_t channel : formula.channels(e)) ensembles[e].runs[0].emplace_back(columns[channel]);
  }
  static_cast<void>(formula.exact([](std::size_t, std::size_t, int power) { return power; }));
  const double value = formula.on(ensembles).values().at(0);
  if (!formula.sole_ensemble_of(0)) return;
  const calibar::Observable observable = formula.observable(0);
  const double again =
      calibar::Sample({columns.begin(), columns.end()}, {&observable, 1}).statistics()[0].point().value;
  if (std::isfinite(value) && std::isfinite(again) && value != again) std::abort();
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  const std::string_view text(data, size);
  try {
    static_cast<void>(calibar::with_name_replaced(text, "x", "C"));
    compute({text, {{"1", {"x", "y", "C[0]", "C[1]"}}, {"b", {"x", "y", "C[0]"}}}});
  } catch (const std::invalid_argument&) {
    // A refusal is as good as an answer.
  }
  try {
    const std::vector<calibar::ModelPoint> points = {{0, "t", 1, "1"}, {0, "t", 2, "2"}};
    const calibar::ModelFormula model(text, {"A"}, points);
    static_cast<void>(model.at(points)(std::vector<double>(model.parameters().size(), 1)));
  } catch (const std::invalid_argument&) {
    // The same holds for a model.
  }
  return 0;
}
