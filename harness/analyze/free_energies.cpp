#include "calibar/harness/analyze/free_energies.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <numeric>

#include "calibar/estimators/derived/steps.hpp"
#include "calibar/estimators/free_energy.hpp"
#include "calibar/harness/analyze/derived_findings.hpp"
#include "calibar/harness/analyze/lambda_states.hpp"
#include "calibar/harness/plot/curve_panel.hpp"

namespace calibar {
namespace {

/// The rows of the states, in units of kT. Those of each hold its energies, and then its slopes.
class PathRows {
 public:
  PathRows(const LambdaPath& path, const AnalyzeOptions& options) : path_(path) {
    for (const LambdaState& state : path.states) {
      std::vector<std::size_t> channels;
      for (const auto& [other, channel] : state.energies) channels.push_back(channel);
      channels.insert(channels.end(), state.slopes.begin(), state.slopes.end());
      rows_.push_back(state.ensemble.rows(channels, options.skip, state.energies.size()));
      if (state.ensemble.runs.empty()) continue;
      sampled_.push_back(rows_.size() - 1);
      for (Series& run : rows_.back().runs) {
        for (std::span<const double>& x : run) {
          for (double& value : reduced_.emplace_back(x.begin(), x.end())) value /= path.unit;
          x = reduced_.back();
        }
      }
    }
    for (const std::size_t k : sampled_) {
      sources.ensembles.push_back(path.states[k].ensemble);
      sources.rows.push_back(rows_[k]);
    }
    refuse_copies(sources);
    if (options.curve.exchange) rows_ = exchanging(rows_, "replicas");
    for (std::size_t i = 0; i < sampled_.size(); ++i) sources.rows[i] = rows_[sampled_[i]];
  }

  [[nodiscard]] const std::vector<std::size_t>& sampled() const { return sampled_; }

  /// Whether every run of these states has its energy in all of them.
  [[nodiscard]] bool connects(const std::vector<std::size_t>& states) const {
    return std::ranges::all_of(states, [&](std::size_t j) {
      return rows_[j].runs.empty() ||
             std::ranges::all_of(states, [&](std::size_t k) { return path_.states[j].energies.contains(k); });
    });
  }

  [[nodiscard]] Derived free_energies(const std::vector<std::size_t>& states, Monitor& monitor) const {
    std::vector<Ensemble> u;
    MbarOptions options{{}, monitor.stopper()};
    for (const std::size_t j : states) {
      const std::map<std::size_t, std::size_t>& energies = path_.states[j].energies;
      std::vector<std::size_t> positions;
      for (const std::size_t k : states)
        positions.push_back(std::distance(energies.begin(), energies.find(k)));
      u.push_back(with_channels(rows_[j], positions));
      options.names.push_back(path_.states[j].name);
    }
    return Mbar(u, options).free_energies();
  }

  /// The means of dH/dlambda, state by state.
  [[nodiscard]] Derived slopes() const {
    std::vector<Derived> each;
    for (const std::size_t k : sampled_) {
      std::vector<std::size_t> positions(path_.states[k].slopes.size());
      std::iota(positions.begin(), positions.end(), path_.states[k].energies.size());
      each.push_back(means(with_channels(rows_[k], positions)));
    }
    return stack(each);
  }

  EnsembleSources sources;

 private:
  const LambdaPath& path_;
  std::vector<Ensemble> rows_;
  std::vector<std::size_t> sampled_;
  std::deque<std::vector<double>> reduced_;
};

struct PathResult {
  std::string label;
  Derived values;
  /// The states whose free energies they are.
  std::vector<std::size_t> states;
};

/// By MBAR; or where the files have only their neighbours' energies, by the sum of BAR over neighbours.
std::optional<PathResult> acceptance_ratio(const LambdaPath& path, const PathRows& rows, Monitor& monitor,
                                           Strings& notes) {
  std::vector<std::size_t> states;
  const auto is_known = [&](std::size_t k) {
    return std::ranges::all_of(rows.sampled(),
                               [&](std::size_t j) { return path.states[j].energies.contains(k); });
  };
  for (std::size_t k = 0; k < path.states.size(); ++k) {
    if (is_known(k) || !path.states[k].ensemble.runs.empty()) states.push_back(k);
  }
  if (states.size() > 1 && rows.connects(states))
    return PathResult{"MBAR", rows.free_energies(states, monitor), states};
  std::vector<Derived> sums = {constants(std::vector{0.0})};
  for (std::size_t i = 1; i < rows.sampled().size(); ++i) {
    const std::vector pair = {rows.sampled()[i - 1], rows.sampled()[i]};
    if (!rows.connects(pair)) {
      notes.push_back(
          fmt::format("There is no MBAR, as the files of {} and {} lack the energies in each other's state.",
                      path.states[pair[0]].name, path.states[pair[1]].name));
      return {};
    }
    sums.push_back(derive([](std::span<const double> f) { return std::vector{f[0] + f[1]}; },
                          stack(std::vector{sums.back(), rows.free_energies(pair, monitor)[1]})));
  }
  if (sums.size() == 1) return {};
  notes.emplace_back(
      "The files have energies only in nearby states, so BAR was summed over neighbours. For MBAR, "
      "set calc-lambda-neighbors = -1.");
  return PathResult{"BAR", stack(sums), rows.sampled()};
}

/// The integral, with a warning if the quadrature error does not explain its distance from the other method.
Derived checked_against(const PathResult& other, const std::vector<std::size_t>& sampled,
                        const Derived& value, const Derived& quadrature_error) {
  const auto at = [&](std::size_t state) {
    return other.values[std::ranges::find(other.states, state) - other.states.begin()];
  };
  const Derived rest = weighted_sum_of(
      stack(std::vector{value, quadrature_error, at(sampled.back()), at(sampled.front())}), {1, -1, -1, 1});
  if (!is_material(rest, value)) return value;
  return weighted_sum_of(
      value, {1},
      {fmt::format("Even without its quadrature error it differs from {} by {:.2g}, so the "
                   "states are too far apart for it.",
                   other.label, rest.values()[0])});
}

std::vector<PathResult> results_on(const LambdaPath& path, const PathRows& rows, Monitor& monitor,
                                   Strings& notes) {
  std::vector<PathResult> results;
  if (const std::optional<PathResult> ratio = acceptance_ratio(path, rows, monitor, notes))
    results.push_back(*ratio);
  const std::size_t components = path.states[rows.sampled()[0]].slopes.size();
  if (components > 0 && rows.sampled().size() > 1) {
    std::vector<double> lambdas;
    for (const std::size_t k : rows.sampled())
      lambdas.insert(lambdas.end(), path.states[k].lambdas.begin(), path.states[k].lambdas.end());
    auto [value, quadrature_error] = thermodynamic_integration(lambdas, rows.slopes(), components);
    if (!results.empty()) value = checked_against(results[0], rows.sampled(), value, quadrature_error);
    const Derived zero = constants(std::vector{0.0});
    const std::vector ends = {rows.sampled().front(), rows.sampled().back()};
    results.push_back({"TI", stack(std::vector{zero, value}), ends});
    results.push_back({"quadrature error of TI", stack(std::vector{zero, quadrature_error}), ends});
  }
  if (results.empty())
    throw Error("a free energy needs the files of two states, or the energies in another state");
  return results;
}

Figure path_figure(const LambdaPath& path, const PathResult& result, const DerivedEstimate& estimate,
                   double level) {
  std::vector<CurvePoint> points = {{static_cast<double>(result.states[0]), 0, {0, 0}, {}}};
  for (const Estimate& answer : estimate.values)
    points.push_back({static_cast<double>(result.states[points.size()]),
                      answer.value,
                      answer.ok() ? answer.intervals[0] : Interval{},
                      {}});
  return {"free-energy",
          "Free energy by " + result.label,
          1,
          {curve_panel(points, "state", {"free energy in kT"}, level)},
          fmt::format("The states go from {} to {}.", path.states.front().name, path.states.back().name)};
}

}  // namespace

void check_free_energy_options(const AnalyzeOptions& options) {
  if (!options.observables.empty() || options.fit != FitTexts() || options.green_kubo || options.diffusion ||
      options.curve != CurveTexts{.exchange = options.curve.exchange})
    throw Error(
        "--free-energy goes with none of --observable, --fit, --reweight, --peak, --root and the transport "
        "coefficients. For several temperatures, say --reweight ENERGY --observable free-energy");
}

Analysis analyze_free_energies(const std::vector<DataRun>& runs, const AnalyzeOptions& options,
                               const Catalogue& catalogue, Monitor& monitor) {
  Analysis analysis;
  const LambdaPath path = path_in(runs, options, analysis.notes);
  const PathRows rows(path, options);
  for (const PathResult& result : results_on(path, rows, monitor, analysis.notes)) {
    Strings names;
    std::vector<std::size_t> others;
    for (std::size_t i = 1; i < result.states.size(); ++i) {
      names.push_back(path.states[result.states[i]].name);
      others.push_back(i);
    }
    const std::string label = fmt::format("{}, from {}", result.label, path.states[result.states[0]].name);
    for (const NamedMethod& named : rows.sources.methods_on_all(label, methods_for(options, catalogue))) {
      const DerivedEstimate estimate = rows.sources.add_findings(
          result.values.select(others), names, label, named, named.request(options, monitor), analysis);
      if (!analysis.figures.empty() || (options.plot.empty() && options.report.empty())) continue;
      analysis.figures = {path_figure(path, result, estimate, options.level)};
      analysis.findings_of_figures = {0};
    }
  }
  return analysis;
}

}  // namespace calibar
