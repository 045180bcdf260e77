#include "calibar/harness/analyze/transport.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/practice/burn_in.hpp"
#include "calibar/estimators/transport.hpp"
#include "calibar/estimators/transport/flux_spectrum.hpp"

namespace calibar {
namespace {

Figure spectrum_figure(const Finding& finding, const Series& series, const AnalyzeOptions& options,
                       Monitor& monitor) {
  const FluxSpectrum spectrum(series, options.diffusion, monitor.stopper());
  const double dt = options.dt.value_or(1),
               unit = spectrum.unit * spectrum.unit / 2 * (options.diffusion ? 1 / dt : dt);
  Curve bands{"spectrum", Stroke::markers};
  for (const auto& [x, power, count] : spectrum.bands)
    bands.points.push_back({std::asin(std::sqrt(x) / 2) / std::numbers::pi / dt, power * unit,
                            power * unit * std::min(0.9, std::sqrt(2 / count))});
  const auto [low, high] = finding.answer.intervals[0];
  const Curve result{"result, up to the cut-off",
                     Stroke::band,
                     {{bands.points[0].x, (low + high) / 2, (high - low) / 2},
                      {finding.answer.details.at("cutoff") / dt, (low + high) / 2, (high - low) / 2}},
                     1};
  return {file_name_for(finding.column + "-" + finding.observable).substr(0, 60),
          finding.observable + " of " + finding.column,
          1,
          {{"", {"frequency", true}, {"half the spectrum", true}, {result, bands}}},
          "The result is the value at zero frequency. The spectrum should have become flat on the left."};
}

}  // namespace

void check_transport_options(const AnalyzeOptions& options) {
  if (options.green_kubo == options.diffusion)
    throw Error("say either --green-kubo or --diffusion; --dt goes with one of them");
  if (!options.observables.empty() || !options.estimators.empty() || options.fit != FitTexts() ||
      options.curve != CurveTexts() || options.calibrate || options.target_error ||
      !options.weights.empty() || !options.log_weights.empty() || !options.periodic.empty() ||
      !options.complex.empty() || !options.sparse.empty() || options.lattice)
    throw Error(
        "a transport coefficient has its own estimator, and goes with none of --observable, --estimator, "
        "--fit, --reweight, --peak, --root, --calibrate, "
        "--target-error, --weights, --periodic, --complex, --sparse and --size");
  if (options.diffusion && options.skip.looks_at_data())
    throw Error(
        "positions are never stationary, so with --diffusion give --skip a number of rows or a share");
}

Analysis analyze_transport(const std::vector<NamedEnsemble>& ensembles, const AnalyzeOptions& options,
                           Monitor& monitor) {
  Analysis analysis;
  for (const NamedEnsemble& ensemble : ensembles) {
    const Strings quantities = quantities_in({ensemble}, options);
    if (quantities.empty()) throw Error({ensemble.runs[0]->name}, "no column holds a quantity");
    const std::size_t together = options.diffusion || options.columns_are_runs ? quantities.size() : 1;
    for (std::size_t first = 0; first < quantities.size(); first += together) {
      std::vector<std::size_t> channels;
      for (const std::string& name : std::span(quantities).subspan(first, together))
        std::ranges::copy(channels_of_quantity(ensemble, name), std::back_inserter(channels));
      const Ensemble rows = ensemble.rows(channels, options.skip);
      Series series;
      for (const Series& run : rows.runs) series.insert(series.end(), run.begin(), run.end());
      const Request request{{options.level}, options.seed, monitor.stopper()};
      const std::string column =
          together == 1 ? quantities[first] : fmt::format("{} to {}", quantities.front(), quantities.back());
      Finding& finding = analysis.findings.emplace_back(
          Finding{column + (ensembles.size() > 1 ? "@" + ensemble.layout.name : ""),
                  options.diffusion ? "diffusion" : "green-kubo", "spectrum", 0,
                  (options.diffusion ? diffusion : green_kubo)(series, options.dt.value_or(1), request)});
      for (const Values one : series) finding.n += one.size();
      if (rows.burn_in) rows.burn_in->add_to(finding.answer);
      for (const DataRun* run : ensemble.runs)
        finding.answer.warnings.insert(finding.answer.warnings.end(), run->warnings.begin(),
                                       run->warnings.end());
      repeat_in_details(finding.answer);
      if (!finding.answer.ok() || (options.plot.empty() && options.report.empty())) continue;
      analysis.figures.push_back(spectrum_figure(finding, series, options, monitor));
      analysis.findings_of_figures.push_back(analysis.findings.size() - 1);
    }
  }
  return analysis;
}

}  // namespace calibar
