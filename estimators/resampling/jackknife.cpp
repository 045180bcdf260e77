// The jackknife over bins (Quenouille 1956; Kuensch 1989).
#include <fmt/core.h>

#include <cmath>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/resampling.hpp"
#include "calibar/estimators/resampling/leave_out.hpp"

namespace calibar {
namespace {

Estimate jackknife_of(const Statistic& statistic, BlockEvaluator& evaluator,
                      const JackknifeOptions& options) {
  const auto binning = options.binning.of(statistic.size());
  if (!binning) return too_short("the series is too short for its bins");
  const auto [bins, bin_length] = *binning;
  if (!statistic.observable().smooth() && bins > kMostGeneralEvaluations) {
    return failed(fmt::format("an observable that is no function of means allows at most {} bins",
                              kMostGeneralEvaluations));
  }
  const std::vector<double> changes = leave_one_bin_out(statistic, evaluator, bins, bin_length);
  const double factor = jackknife_factor(statistic.size(), bins, bin_length);
  Estimate answer{.std_error = std::sqrt(factor * squared_deviations(changes)),
                  .details = {{"block_length", real(bin_length)}, {"blocks", real(bins)}}};
  if (std::isnan(answer.std_error)) return failed("the observable has no value when one bin is left out");
  if (options.bias_correction) {
    const Block without_tail{0, bins * bin_length};
    evaluator.select({&without_tail, 1});
    const double bias = answer.details["bias"] =
        jackknife_bias(statistic.size(), bin_length, changes, evaluator.change(statistic));
    if (!std::isfinite(bias)) return failed("the observable has no value when the tail is left out");
    answer.value = statistic.point().value - bias;
  }
  return answer;
}

}  // namespace

std::optional<Binning::Bins> Binning::of(std::size_t n) const {
  const std::size_t length = block ? *block : bins > 0 ? n / bins : 0;
  if (length == 0) return {};
  const std::size_t count = block ? n / length : bins;
  return count < 2 ? std::nullopt : std::optional(Bins{count, length});
}

Estimator jackknife(const JackknifeOptions& options) {
  return each_with_evaluator(
      [options](const Statistic& statistic, BlockEvaluator& evaluator, const Request&) {
        return jackknife_of(statistic, evaluator, options);
      });
}

}  // namespace calibar
