#include <algorithm>
#include <cmath>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/resampling.hpp"

namespace calibar {

Estimate independent_runs(Values estimates, const Request& request, const IndependentRunsOptions& options) {
  if (estimates.size() < 2) return too_short("it takes at least two runs");
  if (!std::ranges::all_of(estimates, [](double estimate) { return std::isfinite(estimate); })) {
    return failed("the observable has no finite value on one of the runs");
  }
  const Sample runs(estimates);
  const Estimate& point = runs.statistics().front().point();
  if (!point.ok()) return point;
  if (options.interval == RunsInterval::bootstrap) {
    return bootstrap({.scheme = BootstrapScheme::iid, .resamples = options.resamples})(runs, request).front();
  }
  Estimate answer{.std_error = std_error_of_mean(estimates)};
  if (options.interval == RunsInterval::student) {
    const double freedom = real(estimates.size() - 1);
    answer.degrees_of_freedom = answer.details["degrees_of_freedom"] = freedom;
    answer.intervals = symmetric_intervals(point.value, answer.std_error, request.levels, freedom);
  }
  return finished(answer, point, request);
}

}  // namespace calibar
