// The figures of whole results. An analysis needs none of its own, as any values can be drawn.
#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "calibar/estimators/transport/flux_spectrum.hpp"
#include "calibar/harness/analyze/answers.hpp"
#include "calibar/harness/analyze/fit_figures.hpp"
#include "calibar/harness/catalogue/fits.hpp"
#include "calibar/harness/plot/curve_panel.hpp"

namespace calibar {
namespace {

constexpr std::size_t kLongestFigureName = 60;

CurvePoint point_at(double x, const Estimate& answer) {
  const bool has_band = answer.details.contains("band_low") && answer.details.contains("index");
  return {x, answer.value, answer.ok() ? answer.intervals[0] : Interval{},
          has_band ? Interval{answer.details.at("band_low"), answer.details.at("band_high")} : Interval{}};
}

Figure spectrum_figure(const BoundEntry& entry, const Ensemble& rows, const Finding& finding,
                       Monitor& monitor) {
  Series series;
  for (const Series& run : rows.runs) series.insert(series.end(), run.begin(), run.end());
  const bool of_positions = entry.analysis.reads_positions;
  const FluxSpectrum spectrum(series, of_positions, monitor.stopper());
  const double dt = entry.settings.number("dt"), unit = entry.settings.number("factor") * spectrum.unit *
                                                        spectrum.unit / 2 * (of_positions ? 1 / dt : dt);
  Curve bands{"spectrum", Stroke::markers};
  for (std::size_t band = 0; band < kBands; ++band) {
    const double count = spectrum.bands.counts[band], power = unit * spectrum.bands.powers[band] / count;
    if (count > 0)
      bands.points.push_back({spectrum.bands.frequency_of(middle_of(band)) / dt, power,
                              power * std::min(0.9, std::sqrt(2 / count))});
  }
  const auto [low, high] = finding.answer.intervals[0];
  const Curve result{"result, up to the cut-off",
                     Stroke::band,
                     {{bands.points[0].x, (low + high) / 2, (high - low) / 2},
                      {finding.answer.details.at("cutoff") / dt, (low + high) / 2, (high - low) / 2}},
                     1};
  return {file_name_for(finding.column + "-" + finding.observable).substr(0, kLongestFigureName),
          finding.observable + " of " + finding.column,
          1,
          {{"", {"frequency", true}, {"half the spectrum", true}, {result, bands}}},
          "The result is the value at zero frequency. The spectrum should have become flat on the left."};
}

Figure path_figure(std::span<const WholeAnalysis::Output> outputs, std::span<const Finding> findings,
                   double level) {
  std::vector<CurvePoint> points = {{parse_number(outputs[0].curve).value_or(0), 0, {0, 0}, {}}};
  for (std::size_t i = 0; i < findings.size(); ++i)
    points.push_back(point_at(outputs[i].x, findings[i].answer));
  return {"free-energy",
          "Free energy by " + findings[0].observable,
          1,
          {curve_panel(points, "state", {"free energy in kT"}, level)},
          fmt::format("The states are numbered from 0, and the last is {}.", findings.back().column)};
}

/// The temperatures that approach T_c, against the size. T_c and nu come last, and are not drawn.
Figure scaling_figure(std::span<const WholeAnalysis::Output> outputs, std::span<const Finding> findings,
                      double level) {
  std::vector by_size(outputs.begin(), outputs.end() - 2);
  for (WholeAnalysis::Output& output : by_size) output.index = "L";
  Figure figure = figure_of_values("finite-size-scaling", by_size, findings.first(by_size.size()), level);
  for (Panel& panel : figure.panels) panel.y.label = "temperature";
  figure.caption = "Each of these temperatures approaches T_c as the lattice grows.";
  return figure;
}

/// The data of a fit are divided into their curves, each with the model on a fine grid.
FitProblem fit_problem(const BoundEntry& entry, const std::vector<Ensemble>& rows) {
  const FormulaFit bound(entry.settings, entry.sources);
  const Derived data = bound.data->on(rows);
  const std::vector<BoundFormula::Output>& outputs = bound.data->outputs();
  FitProblem problem{bound.model.at(bound.points), bound.x, data, bound.options_for(data)};
  for (std::size_t i = 0; i < data.size(); ++i) {
    const bool goes_on = i > 0 && (outputs[i].index.empty() ? outputs[i - 1].index.empty()
                                                            : outputs[i - 1].curve == outputs[i].curve);
    if (!goes_on)
      problem.curves.push_back({outputs[i].index.empty() ? "" : outputs[i].curve,
                                bound.x.empty() ? "value" : bound.points[i].index});
    problem.curves.back().positions.push_back(i);
  }
  for (FittedCurve& curve : problem.curves) {
    const ModelPoint &first = bound.points[curve.positions.front()],
                     &last = bound.points[curve.positions.back()];
    // A parameter for each ensemble has no value between the ensembles.
    const bool has_one_for_each =
        std::ranges::any_of(names_in_model(entry.settings.text("model")),
                            [](const std::string& name) { return name.ends_with(kForEachEnsemble); });
    if (bound.x.empty() || first.part != last.part || (first.ensemble != last.ensemble && has_one_for_each))
      continue;
    curve.grid = grid_across(problem, curve);
    std::vector<ModelPoint> points;
    for (const double x : curve.grid) points.emplace_back(first).x = x;
    curve.on_grid = bound.model.at(points);
  }
  return problem;
}

}  // namespace

Figure figure_of_values(const std::string& name, std::span<const WholeAnalysis::Output> outputs,
                        std::span<const Finding> findings, double level) {
  Figure figure{.name = file_name_for(name).substr(0, kLongestFigureName),
                .title = name,
                .caption =
                    "Each bar holds its own true value as often as the level says. A band holds the whole "
                    "true curve that often."};
  std::vector<std::pair<const WholeAnalysis::Output*, std::vector<CurvePoint>>> curves;
  Strings loose;
  std::vector<double> numbers;
  for (std::size_t i = 0; i < findings.size(); ++i) {
    const WholeAnalysis::Output& output = outputs[i];
    auto curve = std::ranges::find_if(curves, [&](const auto& known) {
      return known.first->index == output.index &&
             (output.index.empty() || known.first->curve == output.curve);
    });
    if (curve == curves.end()) curve = curves.insert(curve, {&output, {}});
    curve->second.push_back(
        point_at(output.index.empty() ? static_cast<double>(loose.size()) : output.x, findings[i].answer));
    if (!output.index.empty()) continue;
    loose.push_back(findings[i].column);
    numbers.push_back(output.name.starts_with(kEnsembleIndex)
                          ? parse_number(output.name.substr(output.name.find('=') + 1)).value_or(kNoValue)
                          : kNoValue);
  }
  for (auto& [output, points] : curves) {
    const bool by_number =
        output->index.empty() && std::ranges::all_of(numbers, [](double x) { return std::isfinite(x); });
    for (std::size_t i = 0; by_number && i < points.size(); ++i) points[i].x = numbers[i];
    Panel& panel = figure.panels.emplace_back(
        curve_panel(points, by_number ? kEnsembleIndex : output->index, {}, level));
    if (output->index.empty() && !by_number) panel.x.categories = loose;
    if (!output->index.empty()) panel.title = output->curve;
  }
  return figure;
}

std::vector<Figure> figures_of_analysis(const Question& question,
                                        std::span<const WholeAnalysis::Output> outputs,
                                        const std::vector<Ensemble>& rows, std::span<const Finding> findings,
                                        const NamedMethod* method, const Work& work) {
  const BoundEntry& entry = question.entry.value();
  if ((entry.shipped_as == "green-kubo" && outputs.size() == 1) || entry.shipped_as == "diffusion")
    return findings[0].answer.ok() ? std::vector{spectrum_figure(entry, rows[0], findings[0], work.monitor)}
                                   : std::vector<Figure>();
  if (entry.shipped_as == "free-energy") return {path_figure(outputs, findings, work.options.level)};
  if (entry.shipped_as == "finite-size-scaling")
    return {scaling_figure(outputs, findings, work.options.level)};
  if (entry.shipped_as != "fit" || method == nullptr)
    return {figure_of_values(question.title(), outputs, findings, work.options.level)};
  FitProblem problem = fit_problem(entry, rows);
  problem.is_forced = work.options.force;
  const Fit found = problem.solution();
  const Request request = method->request(work.options, work.monitor);
  std::vector figures = {fit_figure(problem, found, method->method.on_derived, request),
                         start_figure(problem, found, method->method.on_derived, request)};
  std::erase_if(figures, [](const Figure& figure) { return figure.panels.empty(); });
  return figures;
}

}  // namespace calibar
