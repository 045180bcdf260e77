#include "calibar/estimators/peaks/scaling.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "calibar/estimators/derived/steps.hpp"
#include "calibar/estimators/fit.hpp"
#include "calibar/estimators/free_energy.hpp"
#include "calibar/estimators/peaks.hpp"

namespace calibar {
namespace {

/// The quantities of one lattice at any temperature. Each is given up to a factor that depends on L alone.
class ReweightedLattice {
 public:
  ReweightedLattice(const LatticeRuns& runs, const std::function<void()>& stop_if_asked)
      : reweighting_(histograms_of(runs, stop_if_asked)) {
    for (const Ensemble& ensemble : runs.ensembles) {
      for (const Series& run : ensemble.runs) {
        for (const double m : run[0]) {
          absolute_.push_back(std::abs(m));
          second_.push_back(m * m);
          fourth_.push_back(square(m * m));
        }
      }
    }
    std::ranges::transform(absolute_, reweighting_.energies(), std::back_inserter(with_energy_),
                           std::multiplies());
  }

  [[nodiscard]] Derived heat_capacity(double temperature) const {
    return reweighting_.heat_capacity(temperature);
  }

  [[nodiscard]] Derived susceptibility(double temperature) const {
    return derive([=](Values m) { return std::vector{(m[1] - square(m[0])) / temperature}; },
                  reweighting_.means({absolute_, second_}, temperature));
  }

  [[nodiscard]] Derived binder_ratio(double temperature) const {
    return derive([](Values m) { return std::vector{m[1] / square(m[0])}; },
                  reweighting_.means({second_, fourth_}, temperature));
  }

  /// d ln <|m|> / d(1 / T), with its factor, at a temperature that has an error itself.
  [[nodiscard]] Derived log_slope_at(const Derived& temperature) const {
    const double centre = temperature.values()[0], step = centre / 1000;
    if (std::isnan(centre)) return temperature;
    const auto parabola = [=](Values y) {
      const double steps = (y[0] - centre) / step;
      return std::vector{y[2] + steps * (y[3] - y[1]) / 2 + square(steps) * (y[3] - 2 * y[2] + y[1]) / 2};
    };
    return derive(parabola, stack(std::vector{temperature, log_slope(centre - step), log_slope(centre),
                                              log_slope(centre + step)}));
  }

 private:
  [[nodiscard]] Derived log_slope(double temperature) const {
    return derive([](Values m) { return std::vector{m[0] - m[1] / m[2]}; },
                  reweighting_.means({reweighting_.energies(), with_energy_, absolute_}, temperature));
  }

  static Reweighting histograms_of(const LatticeRuns& runs, const std::function<void()>& stop_if_asked) {
    std::vector<Ensemble> energies = runs.ensembles;
    std::vector<std::vector<double>> totals;
    for (Ensemble& ensemble : energies) {
      for (Series& run : ensemble.runs) {
        for (double& energy : totals.emplace_back(run[1].begin(), run[1].end())) energy *= runs.sites;
        run = {totals.back()};
      }
    }
    return {energies, runs.temperatures, stop_if_asked};
  }

  Reweighting reweighting_;
  std::vector<double> absolute_, second_, fourth_, with_energy_;
};

/// For each size, the positions of two peaks follow T_c + b L^(-1 / nu), each with its own b, and the
/// logarithmic slope of the magnetisation at the second is a L^(1 / nu).
Derived scaling_fit(const std::vector<Derived>& points, const std::vector<double>& sizes) {
  const FitModel model = [sizes](Values p) {
    std::vector<double> values;
    for (const double size : sizes) {
      const double scale = std::pow(size, 1 / p[1]);
      values.insert(values.end(), {p[0] + p[2] / scale, p[0] + p[3] / scale, p[4] * scale});
    }
    return values;
  };
  const Derived data = stack(points);
  const std::vector<double> y = data.values();
  if (!std::ranges::all_of(y, [](double value) { return std::isfinite(value); }))
    return without_values(data, 2, failed("one of the peaks that T_c and nu are fitted to was not found"));
  // The model lacks the corrections to scaling, and correlated weights would amplify those.
  const FitOptions options{.start = {y[y.size() - 3], 1, 1, 1, y.back() / sizes.back()},
                           .names = {"T_c", "nu", "b of c", "b of chi", "a"},
                           .weights = FitWeights::diagonal};
  return fit(model, {}, data, options).parameters.select(std::vector<std::size_t>{0, 1});
}

}  // namespace

std::vector<ScalingResult> scaling_results(const std::vector<std::size_t>& sizes) {
  std::vector<ScalingResult> results;
  for (const std::size_t size : sizes) {
    for (const char* curve : {"peak of c", "peak of chi"})
      results.push_back({fmt::format("{},L={}", curve, size), curve, size});
  }
  for (const std::size_t size : sizes) {
    if (std::ranges::count(sizes, 2 * size) > 0)
      results.push_back(
          {fmt::format("crossing of {} and {}", size, 2 * size), "crossing of L and 2 L", size});
  }
  results.insert(results.end(), {{"T_c"}, {"nu"}});
  return results;
}

Derived finite_size_scaling(const std::map<std::size_t, LatticeRuns>& runs, Interval range,
                            const std::function<void()>& stop_if_asked) {
  std::map<std::size_t, ReweightedLattice> lattices;
  std::vector<Derived> results, points;
  std::vector<double> sizes;
  std::map<std::size_t, double> highest;
  for (const auto& [size, own] : runs) {
    const ReweightedLattice& lattice = lattices.try_emplace(size, own, stop_if_asked).first->second;
    const auto peak_of = [&](auto quantity) {
      return peak(std::bind_front(quantity, &lattice), range.low, range.high);
    };
    const Peak heat = peak_of(&ReweightedLattice::heat_capacity),
               chi = peak_of(&ReweightedLattice::susceptibility);
    results.insert(results.end(), {heat.position, chi.position});
    points.insert(points.end(), {heat.position, chi.position, lattice.log_slope_at(chi.position)});
    sizes.push_back(real(size));
    // All Binder ratios meet again far above the transition, so the search ends at this peak.
    highest[size] = chi.status == Status::ok ? chi.position.values()[0] : range.high;
  }
  for (const auto& [size, smaller] : lattices) {
    if (!lattices.contains(2 * size)) continue;
    const auto difference = [&one = smaller, &other = lattices.at(2 * size)](double temperature) {
      return derive([](Values u) { return std::vector{u[0] - u[1]}; },
                    stack(std::vector{one.binder_ratio(temperature), other.binder_ratio(temperature)}));
    };
    results.push_back(root(difference, range.low, highest[size]).position);
  }
  results.push_back(scaling_fit(points, sizes));
  return stack(results);
}

}  // namespace calibar
