// calibar.fit, calibar.green_kubo and calibar.diffusion.
#include "calibar/harness/catalogue/fits.hpp"
#include "calibar/harness/analyze/fit_figures.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include "calibar/estimators/burn_in/burn_in.hpp"
#include "calibar/estimators/derived/steps.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/observables.hpp"
#include "calibar/estimators/transport.hpp"
#include "calibar/estimators/transport/centre_of_mass.hpp"
#include "calibar/estimators/transport/input_checks.hpp"
#include "calibar/estimators/transport/positive_matrix.hpp"
#include "calibar/harness/files/counters.hpp"
#include "calibar/harness/python/derived.hpp"

namespace calibar::python {
namespace {

struct FormulaModel {
  FitModel model;
};

/// The model is a formula, a Python function, or None.
FitModel model_from(const py::object& model) {
  if (model.is_none()) return nullptr;
  return py::isinstance<FormulaModel>(model) ? model.cast<FormulaModel>().model : PythonFunction{model};
}

/// Each place is an x, after the number of the formula's part that holds there.
FormulaModel formula_model(const std::string& text, const Strings& names, const std::string& variable,
                           const std::vector<std::pair<std::size_t, double>>& places, std::size_t parts) {
  std::vector<ModelPoint> points;
  for (const auto& [part, x] : places) points.push_back({part, variable, x});
  return {ModelFormula(text, names, {{parts - 1, variable, 0}}).at(points)};
}

using Priors = std::vector<std::tuple<std::size_t, double, double, std::optional<Derived>>>;

FitProblem problem_of(const py::object& model, std::vector<double> x, const Derived& data,
                      const py::dict& given) {
  FitProblem problem{model_from(model),
                     std::move(x),
                     data,
                     {.start = given["start"].cast<std::vector<double>>(),
                      .names = given["names"].cast<Strings>(),
                      .weights = fit_weights_called(given["weights"].cast<std::string>()),
                      .bin_length = given["bin_length"].cast<std::size_t>(),
                      .stop_if_asked = take_signals}};
  std::tie(problem.options.range.low, problem.options.range.high) =
      given["range"].cast<std::pair<double, double>>();
  for (const auto& [parameter, centre, width, result] : given["priors"].cast<Priors>())
    problem.options.priors.push_back({parameter, centre, width, result.value_or(Derived())});
  problem.is_forced = given["force"].cast<bool>();
  if (given.contains("errors"))
    weight_by_errors(given["errors"].cast<const DerivedEstimate&>(), problem.options);
  return problem;
}

/// For each curve, the part of the data that it belongs to and the number of its values.
using CurveSizes = std::vector<std::pair<std::size_t, std::size_t>>;

/// `model_on(grid, part)` gives the model at other x, or None if it cannot be taken there.
Figure figure_of_fit(FitProblem problem, const Fit& found, bool by_start, const CurveSizes& sizes,
                     const py::function& model_on, const std::string& x_label,
                     const std::tuple<std::string, double, std::uint64_t>& options) {
  for (std::size_t position = 0; const auto& [part, size] : sizes) {
    FittedCurve curve{sizes.size() > 1 ? "curve " + std::to_string(problem.curves.size()) : "", x_label};
    while (curve.positions.size() < size) curve.positions.push_back(position++);
    if (!problem.x.empty() && found.status == Status::ok) {
      curve.grid = grid_across(problem, curve);
      curve.on_grid = model_from(called(model_on, curve.grid, part));
    }
    problem.curves.push_back(std::move(curve));
  }
  const auto& [name, level, seed] = options;
  const auto [estimator, request] = estimator_for(problem.data, name, {level}, seed, {});
  return (by_start ? start_figure : fit_figure)(problem, found, estimator, request);
}

/// A finished curve or a wrapped angle could lose all that shows it.
bool may_lose_burn_in(const Series& flux) {
  const auto is_unusable = [](Values run) { return run.size() < 2 || !std::isfinite(mean_of(run)); };
  return std::ranges::none_of(flux, is_unusable) && finished_curve_in(flux, false).empty() &&
         !side_of_box(flux, false);
}

/// Drops the burn-in of each run first, as `analyze` does.
Transport green_kubo_after_burn_in(const std::vector<Series>& blocks, double dt, const Request& request) {
  Series all;
  for (const Series& block : blocks) all.insert(all.end(), block.begin(), block.end());
  if (!may_lose_burn_in(all)) return green_kubo(all, dt, request);
  std::vector<Series> runs;
  for (const Values run : all) runs.push_back({run});
  BurnIn burn_in = drop_burn_in(runs, mean_observable(), {Skip::Rule::automatic});
  // Series that add up to zero do so only while they are cut alike.
  const bool are_tied = unusual_centre_of(all, false).value_or(CentreOfMass()).motion < 1;
  for (std::size_t r = 0; r < all.size(); ++r) {
    if (are_tied) burn_in.starts[r] = std::ranges::max(burn_in.starts);
    all[r] = all[r].subspan(burn_in.starts[r]);
  }
  burn_in.measurements = std::reduce(burn_in.starts.begin(), burn_in.starts.end());
  Transport answer = green_kubo(all, dt, request);
  burn_in.add_to(answer);
  return answer;
}

/// Each array has the shape of series by steps. `doubt` says why they may have been misread, if they may.
Derived transport_of(const std::vector<py::buffer>& arrays, bool of_positions, double dt,
                     const std::string& doubt) {
  const Request request{.stop_if_asked = take_signals};
  const std::vector<Series> runs = ensemble_of(arrays, "", "0").runs;
  Transport answer =
      of_positions ? diffusion_in_runs(runs, dt, request) : green_kubo_after_burn_in(runs, dt, request);
  if (!doubt.empty())
    answer.warnings.emplace(answer.warnings.begin(), WarningKind::irregular_rows, doubt, kWithholds);
  return answer.derived();
}

/// Each array is a run, with the shape of fluxes by steps.
Derived cross_integrals_of(const std::vector<py::buffer>& arrays, double dt) {
  Ensemble fluxes = ensemble_of(arrays, "x", "0");
  bool is_cut = rows_of(fluxes) && fluxes.runs[0].size() <= kMostFluxes;
  for (std::size_t i = 0; is_cut && i < fluxes.runs[0].size(); ++i) {
    Series flux;
    for (const Series& run : fluxes.runs) flux.push_back(run[i]);
    is_cut = may_lose_burn_in(flux);
  }
  if (is_cut) fluxes = without_burn_in(fluxes, {Skip::Rule::automatic});
  return green_kubo_cross(fluxes, dt, {.stop_if_asked = take_signals});
}

}  // namespace

void bind_fits(py::module_& module) {
  const py::class_<FormulaModel> opaque_model(module, "Model");
  module.def("model_values", [](const py::object& model, const Derived& parameters) {
    return derive(model_from(model), parameters);
  });
  py::class_<Fit>(module, "Solution")
      .def_property_readonly("status", [](const Fit& own) { return std::string(to_string(own.status)); })
      .def_readonly("reason", &Fit::reason)
      .def_readonly("parameters", &Fit::parameters)
      .def_readonly("warnings", &Fit::warnings)
      .def_readonly("p_value", &Fit::p_value)
      .def_readonly("chi_squared", &Fit::chi_squared)
      .def_readonly("degrees_of_freedom", &Fit::degrees_of_freedom);
  py::class_<FitProblem>(module, "Problem")
      .def(py::init(&problem_of))
      .def("solution", [](const FitProblem& own) { return own.solution(); })
      .def("by_start", fits_by_start)
      .def("figure", figure_of_fit);
  module.def("formula_model", formula_model);
  module.def("names_in_model", names_in_model);
  module.def("usual_estimator", [](const std::string& weights, std::size_t bin_length) {
    return usual_estimator_for(fit_weights_called(weights), bin_length);
  });
  module.def("transport", transport_of);
  module.def("cross_integrals", cross_integrals_of);
  // Pickles name this class.
  using MatrixState = std::array<std::vector<double>, 3>;
  py::class_<PositiveMatrix>(module, "PositiveMatrix")
      .def(py::pickle(
          [](const PositiveMatrix& own) {
            return MatrixState{own.basis, own.logarithm, own.errors};
          },
          [](const MatrixState& own) {
            return PositiveMatrix{own[0], own[1], own[2]};
          }));
  module.def("even_step", [](const std::vector<double>& times) { return even_step(times); });
}

}  // namespace calibar::python
