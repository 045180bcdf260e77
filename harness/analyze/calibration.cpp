#include "calibar/harness/analyze/calibration.hpp"

#include <fmt/core.h>

#include <atomic>
#include <cmath>

#include "calibar/estimators/calibration/calibration.hpp"
#include "calibar/estimators/diagnostics/diagnostics.hpp"
#include "calibar/harness/analyze/findings.hpp"
#include "calibar/harness/base/hash.hpp"
#include "calibar/harness/base/stopwatch.hpp"
#include "calibar/harness/system/parallel.hpp"

namespace calibar {
namespace {

/// Every method on the same surrogates, whose rows are in the order of `ranked`, on all threads.
std::vector<SurrogateTrial> surrogate_trials(const Measurements& measurements, Values ranked,
                                             const std::vector<Method>& methods, std::size_t count,
                                             const AnalyzeOptions& options, Monitor& monitor) {
  const Surrogate surrogate(ranked);
  const Statistic& own = measurements.statistic();
  const double truth = own.point().value;
  std::vector<SurrogateTrial> trials(count);
  const Stopwatch watch;
  const std::size_t timed = 5 * thread_count();
  std::atomic<std::size_t> done = 0;
  in_parallel(count, true, [&](std::size_t i) {
    monitor.stop_if_asked();
    const std::uint64_t stream =
        hash_of_parts({"surrogate", std::to_string(options.seed), std::to_string(i)});
    const Request request{{options.level}, hash_of("resampling", stream), monitor.stopper(), {}, truth};
    trials[i] =
        surrogate_trial(surrogate, own, measurements.run_lengths(), stream, [&](const Sample& sample) {
          std::vector<Estimate> answers;
          answers.reserve(methods.size());
          for (const Method& method : methods) answers.push_back(answer_of(method, sample, request));
          return answers;
        });
    constexpr double kLongWait = 20;
    if (++done != timed) return;
    if (const double left = watch.seconds() * real(count - timed) / real(timed); left > kLongWait)
      monitor.note("the calibration will take about " + duration_text(left) +
                   "; fewer estimators or trials are quicker");
  });
  return trials;
}

}  // namespace

void add_calibration(const SingleValue& value, const Measurements& measurements,
                     const std::vector<NamedMethod>& methods, const AnalyzeOptions& options, Monitor& monitor,
                     std::vector<Finding>& findings) {
  // A channel of its own keeps the sign and the order of the values, which its linearisation may fold.
  const std::vector<std::size_t>& channels = value.rows.watched.channels;
  const Values ranked = channels.size() == 1 ? measurements.sample().series()[channels.front()]
                                             : driver_of(measurements.statistic());
  const bool possible = ranked.size() >= kFewestToCalibrate && std::isnormal(sample_variance(ranked));
  if (possible && monitor.preview) monitor.preview(findings_text(findings, "table", options.level));
  for (Finding& finding : findings) {
    finding.answer.warn(
        WarningKind::calibration,
        possible ? "The calibration is on series fitted to this one. It cannot see a slow mode or a tail "
                   "that this one never showed."
                 : fmt::format("There is no calibration: it needs at least {} values with a finite spread.",
                               kFewestToCalibrate));
  }
  if (!possible) return;
  std::vector<Method> plain;
  for (const NamedMethod& named : methods) {
    // A rule that chooses the burn-in is a part of the method, and so is applied to every surrogate.
    const Estimator estimator =
        named.method.on_series ? named.method.on_series : on_each_run(named.method.on_runs);
    plain.push_back({with_burn_in(estimator, options.skip.looks_at_data() ? options.skip : Skip())});
  }
  const std::size_t count = options.trials.value_or(quick_trials(ranked.size()));
  monitor.note(fmt::format("calibrating {} of {} on {}", findings.at(0).observable, value.column,
                           counted(count, "surrogate")));
  const auto coverages = coverages_in(surrogate_trials(measurements, ranked, plain, count, options, monitor));
  for (std::size_t i = 0; i < findings.size(); ++i) {
    const auto [coverage, error] = coverages[i];
    findings[i].calibrated_coverage = Measured{coverage, error};
    findings[i].answer.details["calibrated_coverage"] = coverage;
    findings[i].answer.details["calibrated_coverage_error"] = error;
  }
}

}  // namespace calibar
