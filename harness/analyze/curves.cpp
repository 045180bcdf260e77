#include "calibar/harness/analyze/curves.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "calibar/harness/analyze/derived_findings.hpp"
#include "calibar/harness/analyze/fits.hpp"
#include "calibar/harness/analyze/free_energies.hpp"
#include "calibar/harness/analyze/transport.hpp"
#include "calibar/harness/catalogue/lookup.hpp"
#include "calibar/harness/plot/curve_panel.hpp"

namespace calibar {
namespace {

struct AskedFormula {
  std::string label;
  WholeFormula formula;
  /// The column or the vector whose plain mean it is, if it is no formula of the user's.
  std::string quantity = {};
};

std::vector<AskedFormula> formulas_for(const std::vector<NamedEnsemble>& ensembles,
                                       const AnalyzeOptions& options) {
  std::vector<EnsembleLayout> layouts;
  for (const NamedEnsemble& ensemble : ensembles) layouts.push_back(ensemble.layout);
  const std::string index = options.index.empty() || parse_number(options.index) ? "i" : options.index;
  std::vector<AskedFormula> formulas;
  const auto add = [&](const std::string& label, const std::string& text, const std::string& quantity) {
    try {
      formulas.push_back({label, WholeFormula(text, layouts, options.curve, index), quantity});
    } catch (const std::invalid_argument& error) {
      const bool lacks_vector = std::string_view(error.what()).find("is no vector") != std::string_view::npos;
      throw Error(fmt::format("{}: {}{}", in_quotes(text), cut_short(error.what(), 400),
                              lacks_vector ? ". Columns become a vector by --vector or --index" : ""));
    }
  };
  const std::string usual = options.curve.reweight.empty() ? "mean" : kHeatCapacity;
  for (const std::string& text : options.observables.empty() ? Strings{usual} : options.observables) {
    const ObservableName name(text);
    if (!contains({"mean", kHeatCapacity, kFreeEnergy}, name.definition) &&
        name.definition.find('(') >= name.definition.find(':'))
      throw Error(
          fmt::format("with vectors or ensembles, an observable is a formula of means such as 'mean(C[t]^2) "
                      "- mean(C[t])^2', and not {}",
                      in_quotes(name.definition)));
    if (name.definition != "mean") add(name.label, name.definition, "");
    for (const std::string& quantity :
         name.definition == "mean" ? quantities_in(ensembles, options) : Strings())
      add(name.label, "mean({" + quantity + "})", quantity);
  }
  if (formulas.empty()) throw Error({ensembles[0].runs[0]->name}, "no column holds a quantity");
  return formulas;
}

/// The rows of all ensembles. Each is cut once, for all that any formula reads of it.
class CutRows {
 public:
  CutRows(const std::vector<NamedEnsemble>& ensembles, const std::vector<AskedFormula>& formulas,
          const Skip& skip, Strings& notes)
      : all_{ensembles} {
    for (std::size_t e = 0; e < ensembles.size(); ++e) {
      std::set<std::size_t> read;
      for (const AskedFormula& asked : formulas) {
        for (const std::size_t channel : asked.formula.channels(e)) {
          read.insert(channel);
          check_period(ensembles[e].runs[0]->columns[channel], asked, notes);
        }
      }
      all_.rows.push_back(ensembles[e].rows(channels_.emplace_back(read.begin(), read.end()), skip));
    }
    refuse_copies(all_);
  }

  [[nodiscard]] EnsembleSources for_formula(const WholeFormula& formula) const {
    EnsembleSources own = all_;
    for (std::size_t e = 0; e < own.rows.size(); ++e) {
      std::vector<std::size_t> positions;
      for (const std::size_t channel : formula.channels(e))
        positions.push_back(std::ranges::lower_bound(channels_[e], channel) - channels_[e].begin());
      own.rows[e] = with_channels(own.rows[e], positions);
    }
    own.rows = formula.with_exchange(own.rows);
    return own;
  }

 private:
  static void check_period(const DataColumn& column, const AskedFormula& asked, Strings& notes) {
    if (!column.period) return;
    if (!asked.quantity.empty())
      throw Error(
          fmt::format("column {} is periodic, so its plain mean means nothing; pick others with --column, or "
                      "write a formula of its sine and cosine",
                      in_quotes(column.name)));
    const std::string note = fmt::format(
        "Column {} is periodic, but a formula takes its values as they are written.", in_quotes(column.name));
    if (!contains(notes, note)) notes.push_back(note);
  }

  std::vector<std::vector<std::size_t>> channels_;
  EnsembleSources all_;
};

/// As a formula would name it, such as C[5]@a; or by its keys, such as t=5.
std::string name_of(const AskedFormula& asked, const CurveFormula::Output& output,
                    const std::vector<NamedEnsemble>& ensembles) {
  if (asked.quantity.empty() || !output.plain_mean) return output.keys.empty() ? "value" : output.keys;
  const EnsembleLayout& layout = ensembles[output.plain_mean->first].layout;
  return layout.channels[output.plain_mean->second] + (ensembles.size() > 1 ? "@" + layout.name : "");
}

void add_band(const DerivedEstimate& estimate, std::span<Finding> findings, Strings& notes) {
  try {
    const Band band = estimate.band();
    for (std::size_t i = 0; i < findings.size(); ++i) {
      findings[i].answer.details["band_low"] = band.intervals[0][i].low;
      findings[i].answer.details["band_high"] = band.intervals[0][i].high;
    }
    if (band.status != Status::ok && std::ranges::any_of(estimate.values, &Estimate::ok))
      notes.push_back(fmt::format("The band of {} holds only the values that have an error bar.",
                                  in_quotes(findings[0].observable)));
    notes.insert(notes.end(), band.warnings.begin(), band.warnings.end());
  } catch (const std::invalid_argument& error) {
    notes.push_back(fmt::format("There is no band by {}: {}.", findings[0].estimator, error.what()));
  }
}

/// One panel for each curve. Values without an index stand side by side in one panel.
Figure figure_of(const AskedFormula& asked, std::span<const Finding> findings, double level) {
  const std::string name = asked.quantity.empty() ? asked.label : asked.quantity;
  Figure figure{.name = file_name_for(name).substr(0, 60),
                .title = name,
                .caption =
                    "Each bar holds its own true value as often as the level says. A band holds the whole "
                    "true curve that often."};
  std::vector<std::pair<const CurveFormula::Output*, std::vector<CurvePoint>>> curves;
  Strings loose;
  std::vector<double> numbers;
  for (std::size_t i = 0; i < findings.size(); ++i) {
    const CurveFormula::Output& output = asked.formula.outputs()[i];
    const Estimate& answer = findings[i].answer;
    auto curve = std::ranges::find_if(curves, [&](const auto& known) {
      return known.first->index == output.index &&
             (output.index.empty() || known.first->curve == output.curve);
    });
    if (curve == curves.end()) curve = curves.insert(curve, {&output, {}});
    if (output.index.empty()) {
      loose.push_back(findings[i].column);
      numbers.push_back(output.keys.starts_with(kEnsembleIndex)
                            ? parse_number(output.keys.substr(output.keys.find('=') + 1)).value_or(kNoValue)
                            : kNoValue);
    }
    const bool has_band = !output.index.empty() && answer.details.contains("band_low");
    curve->second.push_back(
        {output.index.empty() ? static_cast<double>(loose.size() - 1) : output.x, answer.value,
         answer.ok() ? answer.intervals[0] : Interval{},
         has_band ? Interval{answer.details.at("band_low"), answer.details.at("band_high")} : Interval{}});
  }
  for (auto& [output, points] : curves) {
    // Ensembles that are called by numbers stand at those numbers.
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

/// The work on one formula.
struct CurveWork {
  EnsembleSources sources;
  const AnalyzeOptions& options;
  Monitor& monitor;

  [[nodiscard]] bool draws() const { return !options.plot.empty() || !options.report.empty(); }

  DerivedEstimate add_findings(const Derived& result, const Strings& names, const std::string& label,
                               const NamedMethod& named, Analysis& analysis) const {
    return sources.add_findings(result, names, label, named, named.request(options, monitor), analysis);
  }

  [[nodiscard]] Analysis values_of(const AskedFormula& asked, const std::vector<NamedMethod>& methods) const {
    const std::vector<CurveFormula::Output>& outputs = asked.formula.outputs();
    const Derived result = asked.formula.on(sources.rows, monitor.stopper());
    Strings names;
    for (const CurveFormula::Output& output : outputs)
      names.push_back(name_of(asked, output, sources.ensembles));
    Analysis analysis;
    for (const NamedMethod& named : methods) {
      const DerivedEstimate estimate = add_findings(result, names, asked.label, named, analysis);
      const std::span<Finding> own = std::span(analysis.findings).last(outputs.size());
      for (std::size_t i = 0; i < outputs.size(); ++i) {
        if (!outputs[i].index.empty()) own[i].answer.details["index"] = outputs[i].x;
      }
      if (outputs.size() > 1 &&
          std::ranges::any_of(outputs, [](const auto& output) { return !output.index.empty(); }))
        add_band(estimate, own, analysis.notes);
      if (analysis.figures.empty() && draws()) {
        analysis.figures = {figure_of(asked, own, options.level)};
        analysis.findings_of_figures = {0};
      }
    }
    return analysis;
  }

  /// There is one fit, whose diagonal weights and whose figures are those of the first estimator.
  [[nodiscard]] Analysis fit_of(const AskedFormula& asked, const std::vector<NamedMethod>& methods) const {
    if (!asked.quantity.empty() && asked.formula.outputs().size() == 1)
      throw Error(
          fmt::format("{} is a single value, and a fit needs a curve; say which columns form it with "
                      "--vector, --index or --observable",
                      in_quotes(asked.quantity)));
    FitProblem problem =
        fit_problem(options.fit, asked.formula, asked.formula.on(sources.rows, monitor.stopper()), monitor);
    const DerivedEstimator& first = methods.at(0).method.on_derived;
    const Request request = methods[0].request(options, monitor);
    if (problem.options.weights == FitWeights::diagonal && !options.estimators.empty())
      weight_by_errors(first(problem.data, request), problem.options);
    const Fit found = problem.solution();
    const std::string name = asked.quantity.empty() ? asked.label : asked.quantity;
    Analysis analysis;
    for (const NamedMethod& named : methods)
      add_findings(found.parameters, problem.options.names, "fit to " + name, named, analysis);
    for (Finding& finding : analysis.findings) {
      if (found.status != Status::ok) finding.answer.status = found.status;
      finding.answer.details.insert(
          {{"p_value", found.p_value},
           {"chi_squared", found.chi_squared},
           {"fit_degrees_of_freedom", static_cast<double>(found.degrees_of_freedom)}});
    }
    if (!draws()) return analysis;
    analysis.figures = {fit_figure(problem, found, first, request),
                        start_figure(problem, found, first, request)};
    std::erase_if(analysis.figures, [](const Figure& figure) { return figure.panels.empty(); });
    analysis.findings_of_figures.resize(analysis.figures.size());
    return analysis;
  }
};

}  // namespace

bool asks_for_curves(const AnalyzeOptions& options) {
  return !options.index.empty() || !options.vectors.empty() || options.fit != FitTexts() ||
         options.curve != CurveTexts() || options.free_energy || options.green_kubo || options.diffusion ||
         options.dt || std::ranges::any_of(options.observables, [](const std::string& text) {
           return is_curve_formula(ObservableName(text).definition);
         });
}

void check_curve_options(const AnalyzeOptions& options) {
  if (options.free_energy) check_free_energy_options(options);
  if (options.green_kubo || options.diffusion || options.dt) return check_transport_options(options);
  if (options.fit != FitTexts() && (options.fit.model.empty() || options.fit.start.empty()))
    throw Error(
        "a fit needs --fit with its model, and --start with its parameters, as in --fit 'A * exp(-m * t)' "
        "--start A=1,m=0.5");
  if (options.calibrate)
    throw Error(
        "--calibrate cannot be used with vectors or ensembles, as its surrogates follow a single series. "
        "Calibrate one column, "
        "or score the formula in a study, on runs of your own simulator");
  if (!options.weights.empty() || !options.log_weights.empty())
    throw Error("with vectors or ensembles, weights go into the formula, as in 'mean(w * C[t]) / mean(w)'");
  if (!options.periodic.empty() || !options.complex.empty() || !options.sparse.empty() ||
      options.columns_are_runs || options.lattice)
    throw Error(
        "vectors and ensembles go with none of --periodic, --complex, --sparse, --columns-are-runs and "
        "--size");
}

Analysis analyze_curves(const std::vector<DataRun>& runs, const AnalyzeOptions& options,
                        const Catalogue& catalogue, Monitor& monitor) {
  check_curve_options(options);
  Analysis whole;
  try {
    if (options.free_energy) return analyze_free_energies(runs, options, catalogue, monitor);
    AnalyzeOptions with_estimator = options;
    if (options.estimators.empty())
      with_estimator.estimators = {
          usual_estimator_for(fit_weights_called(options.fit.weights), options.fit.bin_length)};
    const std::vector<NamedMethod> methods = methods_for(with_estimator, catalogue);
    const std::vector<NamedEnsemble> ensembles = ensembles_in(runs, options, whole.notes);
    if (options.green_kubo || options.diffusion) {
      whole.add(analyze_transport(ensembles, options, monitor));
      return whole;
    }
    const std::vector<AskedFormula> formulas = formulas_for(ensembles, options);
    const CutRows rows(ensembles, formulas, options.skip, whole.notes);
    for (const AskedFormula& asked : formulas) {
      const CurveWork work{rows.for_formula(asked.formula), options, monitor};
      const std::vector<NamedMethod> working = work.sources.methods_on_all(asked.label, methods);
      Analysis part =
          options.fit.model.empty() ? work.values_of(asked, working) : work.fit_of(asked, working);
      for (Figure& figure : part.figures) {
        if (std::ranges::count(whole.figures, figure.name, &Figure::name) > 0)
          figure.name += fmt::format("-{}", whole.figures.size() + 1);
      }
      whole.add(std::move(part));
    }
  } catch (const std::invalid_argument& error) {
    throw Error({runs.size() == 1 ? runs[0].name : ""}, printable(error.what()));
  }
  return whole;
}

}  // namespace calibar
