// calibar.fit, calibar.green_kubo and calibar.diffusion.
#include "calibar/harness/analyze/fits.hpp"

#include <cstring>

#include "calibar/estimators/transport.hpp"
#include "calibar/harness/python/derived.hpp"

namespace calibar::python {
namespace {

struct FormulaModel {
  FitModel model;
};

FitModel model_from(const py::object& model) {
  return py::isinstance<FormulaModel>(model) ? model.cast<FormulaModel>().model : PythonFunction{model};
}

/// Each point is the part of the formula that holds there, and its x.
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
  if (given.contains("errors"))
    weight_by_errors(given["errors"].cast<const DerivedEstimate&>(), problem.options);
  return problem;
}

/// Each is its title, its positions among the data, and a grid with the model on it, or None.
using Curves =
    std::vector<std::tuple<std::string, std::vector<std::size_t>, std::vector<double>, py::object>>;

Figure figure_of_fit(FitProblem problem, const Fit& found, bool by_start, const Curves& curves,
                     const std::string& x_label,
                     const std::tuple<std::string, double, std::uint64_t>& options) {
  for (const auto& [title, positions, grid, model] : curves)
    problem.curves.push_back(
        {title, x_label, positions, grid, model.is_none() ? nullptr : model_from(model)});
  const auto& [name, level, seed] = options;
  const auto [estimator, request] = estimator_for(problem.data, name, {level}, seed, {});
  return (by_start ? start_figure : fit_figure)(problem, found, estimator, request);
}

/// Each array has the shape of series by steps.
py::dict transport_of(const std::vector<py::buffer>& arrays, bool of_positions, double dt,
                      const std::vector<double>& levels) {
  std::vector<py::buffer_info> held;
  Series all;
  for (const py::buffer& array : arrays) {
    const std::span<const double> values = doubles_of(held.emplace_back(array.request()));
    const auto steps = static_cast<std::size_t>(held.back().shape.at(1));
    for (py::ssize_t i = 0; i < held.back().shape[0]; ++i) all.push_back(values.subspan(i * steps, steps));
  }
  return answer_fields((of_positions ? diffusion : green_kubo)(all, dt, {levels, 0, take_signals}));
}

}  // namespace

void bind_fits(py::module_& module) {
  py::class_<FormulaModel>(module, "Model")
      .def("__call__", [](const FormulaModel& own, const std::string& bytes) {
        std::vector<double> parameters(bytes.size() / sizeof(double));
        std::memcpy(parameters.data(), bytes.data(), bytes.size());
        return py::memoryview(bytes_for_numpy(own.model(parameters))).attr("cast")("d");
      });
  py::class_<Fit>(module, "Solution")
      .def_property_readonly("status", [](const Fit& own) { return std::string(to_string(own.status)); })
      .def_readonly("reason", &Fit::reason)
      .def_readonly("parameters", &Fit::parameters)
      .def_readonly("p_value", &Fit::p_value)
      .def_readonly("chi_squared", &Fit::chi_squared)
      .def_readonly("degrees_of_freedom", &Fit::degrees_of_freedom);
  py::class_<FitProblem>(module, "Problem")
      .def(py::init(refusing(problem_of)))
      .def("solution", refusing(+[](const FitProblem& own) { return own.solution(); }))
      .def("by_start", refusing(fits_by_start))
      .def("figure", refusing(figure_of_fit));
  module.def("formula_model", refusing(formula_model));
  module.def("names_in_model", refusing(names_in_model));
  module.def("usual_estimator", refusing(+[](const std::string& weights, std::size_t bin_length) {
               return usual_estimator_for(fit_weights_called(weights), bin_length);
             }));
  module.def("transport", refusing(transport_of));
}

}  // namespace calibar::python
