// The bootstraps: choose a block length, draw resamples, and evaluate every observable on each.
#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/resampling.hpp"
#include "calibar/estimators/resampling/block_length.hpp"
#include "calibar/estimators/resampling/intervals.hpp"
#include "calibar/estimators/resampling/leave_out.hpp"
#include "calibar/estimators/resampling/schemes.hpp"

namespace calibar {
namespace {

/// A statistic on its way to an answer.
struct Work {
  const Statistic* statistic;
  /// The block length with its working, or the reason why there will be no answer.
  Estimate plan;
  Replicates replicates = {};
};

Estimate automatic_block(const Autocovariance& acov, bool whole) {
  const BlockLength optimal = optimal_block_length(acov);
  if (!std::isfinite(optimal.stationary)) return failed("the autocovariance gives no block length");
  Estimate plan{.value = whole ? std::round(optimal.circular()) : optimal.stationary,
                .details = {{"bandwidth", real(optimal.bandwidth)}},
                .warnings = optimal.warnings};
  if (plan.value < 1) {
    plan.value = 1;
    plan.warnings.emplace_back("The optimal block length is below 1 and was raised to 1.");
  }
  return plan;
}

Estimate plan_blocks(const Sample& sample, const Statistic& statistic, const BootstrapOptions& options) {
  if (!statistic.point().ok()) return statistic.point();
  const bool smooth = statistic.observable().smooth();
  const bool own_block = !options.block && options.block_from == BlockSource::observable;
  if (!smooth && (own_block || options.interval == BootstrapInterval::studentised)) {
    return failed("these options need a smooth function of means");
  }
  if (options.scheme == BootstrapScheme::iid) return {.value = 1};
  const bool whole = options.scheme != BootstrapScheme::stationary;
  Estimate plan = options.block
                      ? Estimate{.value = *options.block}
                      : automatic_block(own_block ? statistic.linearised() : sample.autocovariance(), whole);
  if (!plan.ok()) return plan;
  if (plan.value >= real(sample.size())) {
    if (whole) return too_short("the block is as long as the series");
    plan.warnings.emplace_back("The mean block is as long as the series, so most resamples only rotate it.");
  }
  plan.details["block_length"] = plan.value;
  return plan;
}

void resample_in_blocks(const Sample& sample, const std::vector<Work*>& group,
                        const BootstrapOptions& options, std::uint64_t seed) {
  BlockDrawer drawer(options.scheme, group.front()->plan.value, sample.size(), seed);
  BlockEvaluator evaluator(sample.terms());
  for (std::size_t b = 0; b < options.resamples; ++b) {
    evaluator.select(drawer.next());
    for (Work* work : group) {
      work->replicates.changes.push_back(evaluator.change(*work->statistic));
      if (options.interval == BootstrapInterval::studentised)
        work->replicates.std_errors.push_back(evaluator.std_error(*work->statistic));
    }
  }
}

void resample_without_order(const Sample& sample, const std::vector<Work*>& group,
                            const BootstrapOptions& options, std::uint64_t seed) {
  for (const std::vector<double>& shift : draw_iid_shifts(sample.terms(), options.resamples, seed)) {
    for (Work* work : group) work->replicates.changes.push_back(work->statistic->change(shift));
  }
}

/// Statistics with the same block length share their resamples. The seed is the same for every group, so
/// that no observable's answer depends on which others were asked for.
std::vector<Work> resample(const Sample& sample, const BootstrapOptions& options, std::uint64_t seed) {
  std::vector<Work> works;
  for (const Statistic& statistic : sample.statistics())
    works.push_back({&statistic, plan_blocks(sample, statistic, options)});
  std::map<double, std::vector<Work*>> by_block_length;
  std::vector<Work*> without_order;
  for (Work& work : works) {
    if (!work.plan.ok()) continue;
    const bool sums_suffice = options.scheme == BootstrapScheme::iid &&
                              work.statistic->observable().smooth() &&
                              options.interval != BootstrapInterval::studentised;
    (sums_suffice ? without_order : by_block_length[work.plan.value]).push_back(&work);
  }
  if (!without_order.empty()) resample_without_order(sample, without_order, options, seed);
  for (const auto& [length, group] : by_block_length) resample_in_blocks(sample, group, options, seed);
  return works;
}

/// The skewness of the jackknife over blocks (Goetze & Kuensch 1996): single measurements would miss the
/// part that comes from their correlation. Not finite if there are too few blocks.
double acceleration(const Statistic& statistic, double block_length) {
  auto bin_length = static_cast<std::size_t>(std::min(std::round(block_length), real(statistic.size())));
  if (!statistic.observable().smooth())
    bin_length = std::max(bin_length, statistic.size() / kMostGeneralEvaluations);
  if (statistic.size() / bin_length < 2) return kNoValue;
  BlockEvaluator evaluator(statistic.terms());
  const auto changes =
      centred(leave_one_bin_out(statistic, evaluator, statistic.size() / bin_length, bin_length));
  const double norm = std::sqrt(squared_deviations(changes));
  double skew = 0;
  for (const double change : changes) skew -= std::pow(change / norm, 3);
  return skew / 6;
}

Estimate answer_for(Work& work, const BootstrapOptions& options, const Request& request) {
  const Estimate& point = work.statistic->point();
  if (!point.ok()) return point;
  if (!work.plan.ok()) return finished(work.plan, point, request);
  if (options.interval == BootstrapInterval::bca)
    work.replicates.acceleration = acceleration(*work.statistic, work.plan.value);
  Estimate answer = std::isfinite(work.replicates.acceleration)
                        ? summarise_replicates(work.replicates, point.value, options.interval, request.levels)
                        : too_short("the blocks are too few, or too alike, to give BCa its acceleration");
  answer.details.merge(work.plan.details);
  answer.warnings.insert(answer.warnings.begin(), work.plan.warnings.begin(), work.plan.warnings.end());
  return finished(std::move(answer), point, request);
}

void validate(const BootstrapOptions& options) {
  const double block = options.block.value_or(1);
  if (!(block >= 1)) throw std::invalid_argument("block must be at least 1");
  if (options.scheme != BootstrapScheme::stationary && block != std::floor(block)) {
    throw std::invalid_argument("block must be a whole number");
  }
}

}  // namespace

Estimator bootstrap(const BootstrapOptions& options) {
  validate(options);
  return [options](const Sample& sample, const Request& request) {
    std::vector<Estimate> answers;
    for (Work& work : resample(sample, options, request.seed))
      answers.push_back(answer_for(work, options, request));
    return answers;
  };
}

std::vector<std::vector<double>> bootstrap_distribution(const Sample& sample, const BootstrapOptions& options,
                                                        std::uint64_t seed) {
  validate(options);
  std::vector<std::vector<double>> distributions;
  for (Work& work : resample(sample, options, seed))
    distributions.push_back(std::move(work.replicates.changes));
  return distributions;
}

}  // namespace calibar
