// Efron's bootstrap on every (2 tau_int)th measurement, which is treated as independent.
#include <algorithm>
#include <cmath>

#include "calibar/estimators/mean_error.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/resampling.hpp"
#include "calibar/estimators/resampling/block_length.hpp"

namespace calibar {
namespace {

/// 2 tau_int; NaN where the estimate of it is not positive.
double inefficiency(const Autocovariance& acov) {
  return real(acov.series_length()) *
         square(initial_sequence_error(acov, SequenceVariant::monotone).std_error) / acov(0);
}

}  // namespace

Estimator thinned_bootstrap(const ThinnedOptions& options) {
  const Estimator efron = bootstrap(
      {.scheme = BootstrapScheme::iid, .resamples = options.resamples, .interval = options.interval});
  return each_statistic([efron](const Statistic& statistic, const Request& request) {
    const double two_tau = with_own_autocovariance(statistic, inefficiency);
    const auto stride = static_cast<std::size_t>(two_tau > 1 ? std::round(two_tau) : 1);
    std::vector<std::vector<double>> thinned;
    for (const Values channel : statistic.series()) {
      std::vector<double>& kept = thinned.emplace_back();
      for (std::size_t t = 0; t < channel.size(); t += stride) kept.push_back(channel[t]);
    }
    const Sample sample({thinned.begin(), thinned.end()}, {&statistic.observable(), 1});
    Estimate answer = efron(sample, request).front();
    if (!answer.ok()) return too_short("after thinning, " + answer.reason);
    answer.details["stride"] = real(stride);
    if (std::isnan(two_tau))
      answer.warn(WarningKind::adjusted, "tau_int did not come out positive, so the series was not thinned.");
    return answer;
  });
}

}  // namespace calibar
