#include "calibar/estimators/diagnostics/convergence.hpp"

#include <algorithm>
#include <cmath>

#include "calibar/estimators/autocovariance.hpp"

namespace calibar {
namespace {

std::vector<Values> equal_parts(Values values, std::size_t count) {
  std::vector<Values> parts;
  for (std::size_t i = 0; i < count; ++i)
    parts.push_back(values.subspan(i * (values.size() / count), values.size() / count));
  return parts;
}

/// The chains stand end to end.
double effective_sample_size(Values values, std::size_t chains) {
  const double n = real(values.size());
  if (squared_deviations(values) == 0) return kNoValue;
  return n / std::max(chain_correlation(equal_parts(values, chains)).twice_tau_int, 1 / std::log10(n));
}

}  // namespace

double split_r_hat(const std::vector<Values>& runs) {
  std::vector<double> means;
  double within = 0;
  double uncorrected = 0;
  for (const Values run : runs) {
    if (run.size() < 4) return kNoValue;
    for (const Values half : {run.first(run.size() / 2), run.last(run.size() / 2)}) {
      means.push_back(mean_of(half));
      within += sample_variance(half) / real(2 * runs.size());
      uncorrected += squared_deviations(half) / real(half.size() * 2 * runs.size());
    }
  }
  return std::sqrt((uncorrected + sample_variance(means)) / within);
}

ChainCorrelation chain_correlation(const std::vector<Values>& chains) {
  const std::size_t length = chains.front().size();
  std::vector<Autocovariance> acovs;
  std::vector<double> means;
  for (const Values chain : chains) {
    acovs.emplace_back(chain);
    means.push_back(mean_of(chain));
  }
  const auto within = [&](std::size_t lag) {
    double sum = 0;
    for (const Autocovariance& acov : acovs) sum += acov(lag);
    return sum / real(acovs.size());
  };
  const double pooled = within(0) + sample_variance(means);
  // The autocorrelation of all chains together (Vehtari et al. 2021, Section 3.2).
  const auto rho = [&, variance = within(0) * real(length) / real(length - 1)](std::size_t lag) {
    return lag == 0 ? 1 : 1 - (variance - within(lag)) / pooled;
  };
  ChainCorrelation found{-1, 0};
  double lowest_pair = HUGE_VAL;
  for (std::size_t& lag = found.window; lag + 5 < length && rho(lag) + rho(lag + 1) > 0; lag += 2) {
    lowest_pair = std::min(lowest_pair, rho(lag) + rho(lag + 1));
    found.twice_tau_int += 2 * lowest_pair;
  }
  found.twice_tau_int += std::max(0.0, rho(found.window));
  return found;
}

Details rank_diagnostics(std::vector<Values> runs) {
  const std::size_t length = std::ranges::min(runs, {}, &Values::size).size();
  if (length < 12) return {};
  std::vector<double> all;
  std::vector<double> halves;
  for (Values& run : runs) {
    run = run.last(length);
    all.insert(all.end(), run.begin(), run.end());
    for (const Values half : {run.first(length / 2), run.last(length / 2)})
      halves.insert(halves.end(), half.begin(), half.end());
  }
  const auto mapped = [&](double p, const auto& function) {
    std::vector<double> values = halves;
    for (const double quantile = quantile_of(all, p); double& value : values)
      value = function(value, quantile);
    return values;
  };
  const auto tail_size = [&](double p) {
    return effective_sample_size(
        mapped(p, [](double x, double quantile) { return x <= quantile ? 1.0 : 0.0; }), 2 * runs.size());
  };
  const std::vector<double> bulk = normal_scores(halves);
  const std::vector<double> folded =
      normal_scores(mapped(0.5, [](double x, double median) { return std::abs(x - median); }));
  const double lower = tail_size(0.05);
  const double upper = tail_size(0.95);
  return {{"r_hat_bulk", split_r_hat(equal_parts(bulk, runs.size()))},
          {"r_hat_folded", split_r_hat(equal_parts(folded, runs.size()))},
          {"ess_bulk", effective_sample_size(bulk, 2 * runs.size())},
          {"ess_tail", std::isnan(upper) ? upper : std::min(lower, upper)}};
}

}  // namespace calibar
