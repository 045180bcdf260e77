// calibar.means and all that is derived from it.
#include "calibar/harness/python/derived.hpp"

#include <bit>

#include "calibar/estimators/burn_in/burn_in.hpp"
#include "calibar/estimators/derived/program.hpp"
#include "calibar/estimators/transport/positive_matrix.hpp"
#include "calibar/harness/analyze/methods.hpp"
#include "calibar/harness/analyze/options.hpp"
#include "calibar/harness/plot/curve_panel.hpp"
#include "calibar/harness/plot/gnuplot.hpp"

namespace calibar::python {
namespace {

/// Applies an elementwise function to arguments that all have the same size.
Derived each_of(const py::object& function, const std::vector<Derived>& arguments) {
  std::vector<Derived> results;
  for (std::size_t i = 0; i < arguments.at(0).size(); ++i) {
    take_signals();
    std::vector<Derived> own;
    for (const Derived& argument : arguments) own.push_back(argument[i]);
    results.push_back(derive(PythonFunction{function, true}, stack(own)));
  }
  return stack(results);
}

DerivedEstimate estimate_of(const Derived& result, const std::string& estimator,
                            const std::vector<double>& levels, std::uint64_t seed,
                            std::optional<double> target_error) {
  const auto [method, request] = estimator_for(result, estimator, levels, seed, target_error);
  return method(result, request);
}

DerivedEstimate diagnosed(DerivedEstimate estimate, const Derived& result, const std::string& estimator,
                          bool force) {
  const Program unchanged(result, Program::Reach::all_means);  // it throws if a function has changed
  add_diagnostics(result, estimate, estimator != "recommended");
  if (!force) withhold_if_wrong(estimate);
  return estimate;
}

/// What a study scores of a Python function's derived result. The region and the band are computed now, if
/// they are `wanted`, as the study asks for them when it no longer holds Python's lock.
DerivedEstimate for_study(const DerivedEstimate& found, const Strings& wanted, std::optional<double> p_value,
                          const Details& further_numbers) {
  DerivedEstimate answer{.p_value = p_value};
  for (const Estimate& own : found.values)
    answer.values.push_back(
        {own.status, own.reason, own.value, own.std_error, own.intervals, further_numbers});
  if (contains(wanted, "region")) answer.region = [region = found.region()] { return region; };
  if (contains(wanted, "band")) answer.band = [band = found.band()] { return band; };
  return answer;
}

py::list value_rows(const DerivedEstimate& estimate) {
  py::list rows;
  for (std::size_t i = 0; i < estimate.values.size(); ++i) {
    py::dict row = answer_fields(estimate.values[i]);
    if (const Estimate& value = estimate.values[i];
        value.status == Status::constant && value.details.contains("is_exact")) {
      row["std_error"] = 0.0;
      for (const char* end : {"low", "high"}) row[end] = value.value;
      row["warnings"] = py::list();
    }
    row["shares"] = estimate.shares[i];
    rows.append(row);
  }
  return rows;
}

// What a pickle holds of an ensemble: its name, the lengths and the starts of its runs, its burn-in, and
// whether it is stated.
using SavedBurnIn = std::tuple<std::size_t, std::vector<std::size_t>, double, bool, Warnings, std::uint32_t>;
using SavedRows = std::tuple<std::string, std::vector<std::size_t>, std::vector<std::size_t>,
                             std::optional<SavedBurnIn>, bool>;

SavedRows saved(const EnsembleRows& rows) {
  SavedRows own{rows.name, rows.run_lengths, rows.run_starts, std::nullopt, rows.is_stated};
  if (const BurnIn* cut = rows.burn_in.get())
    std::get<3>(own) = {cut->measurements, cut->doubtful_runs,   cut->share,
                        cut->is_automatic, cut->doubts.warnings, kinds_among(cut->doubts.warnings)};
  return own;
}

std::shared_ptr<const EnsembleRows> restored_rows(const SavedRows& own) {
  const auto& [name, lengths, starts, cut, is_stated] = own;
  const auto rows = std::make_shared<EnsembleRows>(EnsembleRows{name, lengths, starts, nullptr, is_stated});
  if (cut) {
    auto [measurements, doubtful, share, is_automatic, warnings, kinds] = *cut;
    // A pickle of calibar 0.3 has the kinds only as bits, which are then dealt out in their order.
    for (Warning& warning :
         kinds == kinds_among(warnings) || kinds == 0 ? std::span<Warning>() : std::span(warnings)) {
      warning.kind = static_cast<WarningKind>(std::countr_zero(kinds) % kWarningKinds);
      kinds &= std::has_single_bit(kinds) ? kinds : kinds - 1;
    }
    rows->burn_in = std::make_shared<BurnIn>(BurnIn{measurements,
                                                    doubtful,
                                                    rows->run_lengths.size(),
                                                    share,
                                                    rows->run_starts,
                                                    is_automatic,
                                                    {.warnings = warnings}});
  }
  return rows;
}

Derived restored_mean(const SavedRows& own, const py::buffer& series) {
  return mean_on(restored_rows(own), copy_of(series));
}

Derived restored_solution(const std::vector<double>& values, const std::vector<SavedRows>& ensembles,
                          const std::vector<std::map<std::string, py::buffer>>& influences) {
  RowSolution solution{values};
  for (const SavedRows& own : ensembles) solution.ensembles.push_back(restored_rows(own));
  for (const auto& by_name : influences) {
    Influence& own = solution.influences.emplace_back();
    for (const auto& [name, series] : by_name) own[name] = copy_of(series);
  }
  return solved(std::move(solution));
}

void save_solution(const DerivationStep& step, py::dict& own) {
  py::list ensembles, influences;
  for (const auto& rows : step.ensembles) ensembles.append(saved(*rows));
  for (const StepOutput& output : step.outputs) {
    const py::dict by_name;
    for (const auto& [name, series] : output.stored) by_name[py::str(name)] = bytes_for_numpy(series);
    influences.append(by_name);
  }
  own["ensembles"] = ensembles;
  own["influences"] = influences;
  own["warnings"] = step.warnings;
}

/// Returns the steps of the computation, each after those that it needs, and for each value of the result the
/// step and the output that give it.
py::tuple steps_of(const Derived& result) {
  std::vector<const DerivationStep*> steps;
  std::map<const DerivationStep*, std::size_t> positions;
  const auto add_steps = [&](const Derived& values) {
    for (const Derived::Value& value : values.parts()) {
      if (positions.try_emplace(value.step.get()).second) steps.push_back(value.step.get());
    }
  };
  add_steps(result);
  for (std::size_t next = 0; next < steps.size();) add_steps(steps[next++]->inputs);
  std::ranges::stable_sort(steps, {}, &DerivationStep::depth);
  for (std::size_t i = 0; i < steps.size(); ++i) positions[steps[i]] = i;
  const auto places_of = [&](const Derived& values) {
    std::vector<std::pair<std::size_t, std::size_t>> places;
    for (const Derived::Value& value : values.parts())
      places.emplace_back(positions.at(value.step.get()), value.output);
    return places;
  };
  py::list list;
  for (const DerivationStep* step : steps) {
    py::list values, reads, slopes;
    for (const StepOutput& output : step->outputs) {
      values.append(output.value);
      reads.append(output.reads);
      slopes.append(output.slopes);
    }
    py::dict own(py::arg("values") = values);
    if (step->on_resample) {
      save_solution(*step, own);
    } else if (step->is_mean()) {
      own["rows"] = saved(*step->ensembles[0]);
      own["details"] = step->ensembles[0]->details;
      own["series"] = bytes_for_numpy(step->outputs[0].series().begin()->second);
    } else if (step->function) {
      const auto* function = step->function.target<PythonFunction>();
      own["function"] = function != nullptr ? function->function : py::none();
      if (const auto* matrix = step->function.target<PositiveMatrix>())
        own["function"] = PositiveMatrix(*matrix);
      own["is_elementwise"] = function != nullptr && function->is_elementwise;
      own["warnings"] = step->warnings;
      own["inputs"] = places_of(step->inputs);
      own["reads"] = reads;
      own["slopes"] = slopes;
    }
    list.append(own);
  }
  return py::make_tuple(list, places_of(result));
}

/// Each point is x, the value, and the ends of its interval and of the band.
Figure curve_figure(const std::vector<std::array<double, 6>>& numbers,
                    const std::array<std::string, 3>& labels, double level,
                    std::pair<double, double> y_range) {
  std::vector<CurvePoint> points;
  for (const auto& [x, value, low, high, band_low, band_high] : numbers)
    points.push_back({x, value, {low, high}, {band_low, band_high}});
  return {"curve",
          labels[0],
          1,
          {curve_panel(points, labels[1], {labels[2], false, y_range.first, y_range.second}, level)}};
}

/// The label, the stroke, the style and the points of each curve in the first panel.
py::list curves_of(const Figure& figure) {
  py::list curves;
  for (const Curve& curve : figure.panels.at(0).curves) {
    std::vector<std::array<double, 3>> points;
    for (const auto& [x, y, error] : curve.points) points.push_back({x, y, error});
    curves.append(py::make_tuple(curve.label, curve.stroke, curve.style, points));
  }
  return curves;
}

py::bytes drawn(const Figure& figure, const std::string& format) {
  require_gnuplot("pass Matplotlib's axes to the plot() of a derived result");
  if (figure.panels.empty()) throw Error("there is nothing to draw, as no range gives a fit");
  const TemporaryFolder folder;
  draw_all({figure}, folder.path(), [] {});
  return read_file(folder.path() / (figure.name + "." + format));
}

}  // namespace

std::pair<DerivedEstimator, Request> estimator_for(const Derived& result, const std::string& estimator,
                                                   const std::vector<double>& levels, std::uint64_t seed,
                                                   std::optional<double> target_error) {
  const AnalyzeOptions options{
      .estimators = {estimator}, .level = levels.at(0), .seed = seed, .target_error = target_error};
  check_options(options, shared_catalogue());
  std::size_t fewest_runs = SIZE_MAX;
  for (const auto& rows : ensembles_of(result)) {
    if (!rows->is_stated) fewest_runs = std::min(fewest_runs, rows->run_lengths.size());
  }
  const NamedMethod named = methods_for(options, shared_catalogue()).at(0);
  if (named.optional || named.picks_measurements)
    throw Error(
        "name one estimator, without the keys skip and target_error; a burn-in is dropped by "
        "calibar.means(skip=...)");
  if (named.needs_runs && fewest_runs < 2)
    throw Error(in_quotes(named.label) + " needs a list of several runs in each ensemble");
  Monitor unused;
  return {named.method.on_derived, {levels, named.request(options, unused).seed, take_signals, target_error}};
}

Ensemble ensemble_of(const std::vector<py::buffer>& runs, const std::string& name, const std::string& skip) {
  std::vector<py::buffer_info> held;
  Ensemble ensemble{name, {}};
  for (const py::buffer& run : runs) {
    const Values all = doubles_of(held.emplace_back(run.request()));
    const auto steps = static_cast<std::size_t>(held.back().shape.at(1));
    Series& series = ensemble.runs.emplace_back();
    for (py::ssize_t i = 0; i < held.back().shape[0]; ++i) series.push_back(all.subspan(i * steps, steps));
  }
  return without_burn_in(std::move(ensemble), parse_skip(skip));
}

void bind_derived(py::module_& module) {
  py::class_<Derived>(module, "Values")
      .def("numbers", [](const Derived& own) { return bytes_for_numpy(own.values()); })
      .def("select",
           [](const Derived& own, const std::vector<std::size_t>& indices) { return own.select(indices); })
      .def("steps", steps_of);
  py::class_<Region>(module, "Region")
      .def_readonly("reason", &Region::reason)
      .def_readonly("warnings", &Region::warnings)
      .def_readonly("whitening", &Region::whitening)
      .def_readonly("radii", &Region::radii)
      .def("distance",
           [](const Region& own, const std::vector<double>& point) { return own.distance(point); })
      .def("p_value", [](const Region& own, const std::vector<double>& point) { return own.p_value(point); });
  py::class_<DerivedEstimate>(module, "Estimates")
      .def_readonly("ensembles", &DerivedEstimate::ensembles)
      .def_readonly("warnings", &DerivedEstimate::warnings)
      .def("rows", value_rows)
      .def("diagnosed", diagnosed)
      .def("for_study", for_study)
      .def("region", [](const DerivedEstimate& own) { return own.region(); })
      .def("covariance",
           [](const DerivedEstimate& own) {
             const Covariance covariance = own.covariance();
             std::vector<double> flat;
             for (const std::vector<double>& row : covariance.matrix)
               flat.insert(flat.end(), row.begin(), row.end());
             return std::pair(bytes_for_numpy(flat), covariance.warnings);
           })
      .def("band", [](const DerivedEstimate& own) {
        const Band band = own.band();
        std::vector<std::pair<double, double>> ends;
        for (const auto& [low, high] : band.intervals.at(0)) ends.emplace_back(low, high);
        return std::tuple(ends, band.reason, band.warnings);
      });
  module.def("means", [](const std::vector<py::buffer>& runs, const std::string& name,
                         const std::string& skip) { return means(ensemble_of(runs, name, skip)); });
  module.attr("most_values") = kMostDerivedValues;
  module.def("restored_mean", restored_mean);
  module.def("restored_solution", restored_solution);
  module.def("constants", [](const std::vector<double>& values) { return constants(values); });
  module.def("stack", [](const std::vector<Derived>& results) { return stack(results); });
  module.def(
      "derive",
      [](const py::object& function, const Derived& arguments, bool is_elementwise,
         const Warnings& warnings) {
        if (py::isinstance<PositiveMatrix>(function))
          return derive(function.cast<PositiveMatrix>(), arguments, warnings);
        return derive(PythonFunction{function, is_elementwise}, arguments, warnings);
      },
      py::arg("function"), py::arg("arguments"), py::arg("is_elementwise"),
      py::arg("warnings") = py::tuple());
  module.def("derive_each", each_of);
  module.def("estimate", estimate_of);
  module.def("stated",
             py::overload_cast<double, double, const std::string&, const Warnings&, const Details&>(stated));
  py::enum_<Stroke>(module, "Stroke").value("band", Stroke::band).value("whiskers", Stroke::whiskers);
  py::class_<Figure>(module, "Picture")
      .def("curves", curves_of)
      .def("drawn", drawn)
      .def("save", [](const Figure& figure, const std::string& file, const std::string& format) {
        check_output(file, figure_kind(format));
        write_file(file, std::string(drawn(figure, format)));
      });
  module.def("curve_figure", curve_figure);
  bind_fits(module);
  bind_free_energies(module);
}

}  // namespace calibar::python
