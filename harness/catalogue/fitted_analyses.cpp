// The analyses that fit a model or a spectrum.
#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "calibar/estimators/fit/for_studies.hpp"
#include "calibar/estimators/transport.hpp"
#include "calibar/harness/base/spelling.hpp"
#include "calibar/harness/catalogue/analyses.hpp"
#include "calibar/harness/catalogue/fits.hpp"
#include "calibar/harness/specs/options.hpp"

namespace calibar {
namespace {

/// The covariance of plain means, if their runs are these. It is empty unless the generators know it.
std::vector<double> exact_covariance(const WholeFormula& data, const std::vector<EnsembleSource>& sources,
                                     std::size_t runs, std::size_t n) {
  const std::size_t size = data.outputs().size();
  std::vector<double> whole(size * size);
  for (std::size_t e = 0; e < sources.size(); ++e) {
    std::vector<std::size_t> places, channels;
    for (std::size_t i = 0; i < size; ++i) {
      const auto& mean = data.outputs()[i].of_channel;
      if (!data.outputs()[i].is_plain_mean) return {};
      if (mean->first != e) continue;
      places.push_back(i);
      channels.push_back(mean->second);
    }
    const std::vector<double> own = sources[e].generator->mn_covariance(channels, n);
    if (own.size() != places.size() * places.size()) return {};
    for (std::size_t k = 0; k < own.size(); ++k)
      whole[places[k / places.size()] * size + places[k % places.size()]] =
          own[k] / static_cast<double>(runs * n);
  }
  return whole;
}

/// Those with which the model goes through the exact values in its range, if there are any.
std::optional<std::vector<double>> true_parameters(const FormulaFit& bound,
                                                   const std::vector<double>& exact) {
  std::vector<ModelPoint> points;
  std::vector<double> values;
  for (std::size_t i = 0; i < exact.size(); ++i) {
    if (bound.points[i].x < bound.options.range.low || bound.points[i].x > bound.options.range.high) continue;
    points.push_back(bound.points[i]);
    values.push_back(exact[i]);
  }
  return exact_parameters(bound.model.at(points), values, bound.options.start);
}

WholeAnalysis fit_analysis(const Settings& settings, const std::vector<EnsembleSource>& sources) {
  const auto bound = std::make_shared<const FormulaFit>(settings, sources);
  const WholeFormula& data = *bound->data;
  const bool is_exact = settings.text("weights") == kExactWeights;
  if (is_exact && exact_covariance(data, sources, 1, 1).empty())
    throw std::invalid_argument(
        "weights can be exact only for plain means, of a generator that knows their covariance");
  WholeAnalysis analysis = reading(bound->data, sources);
  analysis.usual_estimator = usual_estimator_for(bound->options.weights, bound->options.bin_length);
  analysis.derive = [=](const std::vector<Ensemble>& rows) {
    const Derived values = bound->data->on(rows);
    FitOptions options = bound->options_for(values);
    if (is_exact) {
      const auto read = std::ranges::find_if(rows, [](const Ensemble& one) { return !one.runs.empty(); });
      options.weights = FitWeights::given;
      options.covariance =
          exact_covariance(*bound->data, sources, read->runs.size(), read->runs[0][0].size());
    }
    return fit(bound->model.at(bound->points), bound->x, values, options).parameters;
  };
  const auto exact = data.exact(sources);
  const auto truth = exact ? true_parameters(*bound, *exact) : std::nullopt;
  for (const std::string& name : bound->options.names) {
    Quantity known;
    if (truth) known.truth = truth->at(analysis.outputs.size());
    analysis.outputs.push_back({name, known});
  }
  return analysis;
}

/// The names of the fluxes among these channels. Several vectors of one size are one flux each, and otherwise
/// each channel is one.
Strings fluxes_among(const Strings& channels) {
  Strings of_channels;
  for (const std::string& name : channels) of_channels.push_back(name.substr(0, name.find('[')));
  Strings vectors;
  for (const std::string& name : of_channels) {
    if (std::ranges::count(of_channels, name) != std::ranges::count(of_channels, of_channels[0]))
      return channels;
    if (!contains(vectors, name)) vectors.push_back(name);
  }
  return vectors.size() > 1 && vectors.size() < channels.size() ? vectors : channels;
}

/// The upper triangle of the matrix, and then each flux's integral with the others held at zero.
Derived cross_outputs(const Derived& matrix, std::size_t size) {
  std::vector<Derived> outputs;
  for (std::size_t i = 0; i < matrix.size(); ++i) {
    if (i / size <= i % size) outputs.push_back(matrix[i]);
  }
  outputs.push_back(with_others_at_zero(matrix));
  return stack(outputs);
}

WholeAnalysis cross_analysis(WholeAnalysis analysis, const Strings& channels, const Generator& generator,
                             double dt) {
  const Strings fluxes = fluxes_among(channels);
  const std::size_t size = fluxes.size();
  if (size < 2 || size > kMostFluxes)
    throw std::invalid_argument(fmt::format("cross integrals need from 2 to {} fluxes, and there are {}: {}",
                                            kMostFluxes, size, cut_short(joined(fluxes, ", "), 100)));
  analysis.outputs.clear();
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = i; j < size; ++j)
      analysis.outputs.push_back(
          {.name = fmt::format("i={},j={}", i, j), .column = fluxes[i] + "*" + fluxes[j]});
  }
  for (std::size_t i = 0; i < size; ++i)
    analysis.outputs.push_back({.name = fmt::format("alone={}", i), .column = fluxes[i] + " alone"});
  if (const auto exact = generator.mn_covariance(analysis.channels[0], kEndless);
      exact.size() == size * size) {
    for (std::size_t i = 0; const double truth : cross_outputs(constants(exact), size).values())
      analysis.outputs[i++].known.truth = truth * dt / 2;
  }
  analysis.answer = [=](const std::vector<Ensemble>& rows, const Request& request) {
    // The components of vectors count as runs.
    Ensemble all{"fluxes", {}};
    for (const Series& run : rows[0].runs) {
      std::vector<Series> components(run.size() / size);
      for (const std::string& flux : fluxes) {
        for (std::size_t c = 0, next = 0; c < run.size(); ++c) {
          if (run.size() == size ? channels[c] == flux : channels[c].starts_with(flux + "["))
            components.at(next++).push_back(run[c]);
        }
      }
      all.runs.insert(all.runs.end(), components.begin(), components.end());
    }
    return DerivedEstimate{
        for_derived()(cross_outputs(green_kubo_cross(all, dt, request), size), request).values};
  };
  return analysis;
}

/// All channels of all runs are series of the same quantity.
WholeAnalysis transport_analysis(const Settings& settings, const std::vector<EnsembleSource>& sources,
                                 bool of_positions) {
  if (sources.size() != 1 || settings.choice<bool>("p_value") || settings.choice<bool>("region") ||
      settings.choice<bool>("band"))
    throw std::invalid_argument(
        "a transport coefficient comes from one ensemble, without a region, a band or a p_value");
  const Generator& generator = *sources[0].generator;
  const ForeignAnalysis read(settings, sources);
  WholeAnalysis analysis{.outputs = {{}},
                         .channels = read.channels,
                         .takes_runs = true,
                         .reads_positions = of_positions,
                         .usual_estimator = "spectrum"};
  const double dt = settings.number("dt"), factor = settings.number("factor");
  if (!of_positions && settings.choice<bool>("cross"))
    return cross_analysis(analysis, read.names[0], generator, dt * factor);
  if (!of_positions && !settings.has("channels")) analysis.channels = {{0}};
  double truth = 0;
  for (const std::size_t channel : analysis.channels[0])
    truth += of_positions ? generator.diffusion_constant().value_or(kNoValue) / dt
                          : generator.mn_sigma2(channel, kEndless).value_or(kNoValue) * dt / 2;
  if (std::isfinite(truth))
    analysis.outputs[0].known.truth = factor * truth / static_cast<double>(analysis.channels[0].size());
  analysis.answer = [=](const std::vector<Ensemble>& rows, const Request& request) {
    Series all;
    for (const Series& run : rows[0].runs) all.insert(all.end(), run.begin(), run.end());
    Estimate answer = of_positions ? diffusion_in_runs(rows[0].runs, dt / factor, request)
                                   : green_kubo(all, dt * factor, request);
    for (Warning& warning : answer.warnings) {
      if (warning.kind == WarningKind::wrapped)
        warning += " Or give their exact period with " + spelled("periodic") + ".";
    }
    return DerivedEstimate{{answer}};
  };
  return analysis;
}

}  // namespace

std::vector<AnalysisEntry> fitted_analyses() {
  using namespace option;  // NOLINT(google-build-using-namespace)
  Strings weights = fit_weight_names();
  weights.emplace_back(kExactWeights);
  const auto transport = [](const std::string& name, const std::string& summary, const std::string& channels,
                            bool of_positions) {
    AnalysisEntry entry{
        name,
        summary,
        {optional(list_of(text("channels", "", channels))),
         number("dt", "1", "The time between two rows, for a transport coefficient", 1e-100, 1e100),
         number("factor", "1", "A factor that multiplies the result", 1e-100, 1e100)},
        [=](const Settings& settings, const std::vector<EnsembleSource>& sources) {
          return transport_analysis(settings, sources, of_positions);
        },
        {},
        true,
        of_positions ? AnalysisEntry::Takes::each_ensemble : AnalysisEntry::Takes::each_quantity};
    if (!of_positions)
      entry.options.push_back(flag(
          "cross", "false",
          "Takes the channels as different fluxes, by default all of them, and gives their cross integrals"));
    return entry;
  };
  return {
      {"fit", "The parameters of a model, on which every estimator puts error bars",
       formula_options(
           "The data, as in mean(G[t]) for t = 1..8",
           {text("model", "", "The model that is fitted, as in A * exp(-m * t)"),
            list_of(text("start", "", "Each parameter of the fit with its first value, as in m=0.5")),
            optional(list_of(text("prior", "", "Parameters with a Gaussian prior, as in m=0.5+-0.1"))),
            optional(text("range", "", "The values of the index that are fitted, as in 3..8")),
            word("weights", fit_weight_names()[0],
                 "How the fit weights the values; exact weights need a generator that knows their covariance",
                 weights),
            optional(integer("bin_length", "", "The number of rows in a bin, for binned weights", 1))}),
       fit_analysis},
      transport("green-kubo", "The integral of the autocovariance, with its own error bar",
                "Independent series of the same flux; by default the first channel", false),
      transport("diffusion", "The diffusion constant, with its own error bar",
                "The unwrapped coordinates, if not all channels", true)};
}

}  // namespace calibar
