// The blocking curve, and the rules that pick a level from it.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "calibar/estimators/mean_error.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/numerics/distributions.hpp"

namespace calibar {
namespace {

using Curve = std::vector<BlockingLevel>;

BlockingLevel level_of(Values means, std::size_t block_length) {
  const double blocks = real(means.size());
  const double mean = mean_of(means);
  double squares = square(means[0] - mean);
  double products = 0;
  for (std::size_t i = 1; i < means.size(); ++i) {
    squares += square(means[i] - mean);
    products += (means[i] - mean) * (means[i - 1] - mean);
  }
  const double std_error = std::sqrt(squares / (blocks * (blocks - 1)));
  return {block_length, means.size(), std_error, std_error / std::sqrt(2 * (blocks - 1)),
          squares > 0 ? products / squares : 0};
}

Estimate answer_at(const BlockingLevel& level) {
  return {.std_error = level.std_error,
          .details = {{"block_length", real(level.block_length)},
                      {"blocks", real(level.blocks)},
                      {"level", std::log2(level.block_length)},
                      {"std_error_error", level.std_error_error}}};
}

/// The level where the curve is flattest (Nishikawa, Takahashi & Takahashi, Eq. 21).
Estimate derivative_rule(const Curve& curve) {
  if (curve.size() < 3) return too_short("the derivative rule needs at least 8 values");
  const auto slope = [&](std::size_t k) { return std::abs(curve[k + 1].std_error - curve[k - 1].std_error); };
  std::size_t flattest = 1;
  for (std::size_t k = 2; k + 1 < curve.size(); ++k) {
    if (slope(k) < slope(flattest)) flattest = k;
  }
  return answer_at(curve[flattest]);
}

/// The first block length with B^3 > 2 n (sigma_B / sigma_1)^4 (Lee et al. 2011, as pyblock applies it).
Estimate lee_rule(const Curve& curve) {
  for (const BlockingLevel& level : curve) {
    const double inefficiency = square(level.std_error / curve[0].std_error);
    if (std::pow(level.block_length, 3) > 2 * real(curve[0].blocks) * square(inefficiency))
      return answer_at(level);
  }
  return too_short("no block length is long enough for Lee's criterion");
}

/// The first level from which the block means pass a chi-squared test of independence (Jonsson 2018).
Estimate jonsson_rule(const Curve& curve) {
  std::size_t first = curve.size() - 1;
  double statistic = 0;
  for (std::size_t k = curve.size(); k-- > 0;) {
    statistic += real(curve[k].blocks) * square(curve[k].rho);
    if (statistic < chi_squared_quantile(0.95, real(curve.size() - k))) first = k;
  }
  // The method divides the variance of the block means by their number, not by one less.
  BlockingLevel level = curve[first];
  const double factor = std::sqrt(1 - 1 / real(level.blocks));
  level.std_error *= factor;
  level.std_error_error *= factor;
  return answer_at(level);
}

Estimate min_blocks_rule(const Curve& curve, std::size_t min_blocks) {
  const auto end =
      std::ranges::find_if(curve, [&](const BlockingLevel& level) { return level.blocks < min_blocks; });
  if (end == curve.begin())
    return too_short(fmt::format("there are fewer than {} values to make blocks of", min_blocks));
  return answer_at(*(end - 1));
}

}  // namespace

std::vector<BlockingLevel> blocking_curve(Values series) {
  Curve curve;
  std::vector<double> means = centred(series);
  for (std::size_t block_length = 1; means.size() >= 2; block_length *= 2) {
    curve.push_back(level_of(means, block_length));
    for (std::size_t i = 0; i < means.size() / 2; ++i) means[i] = (means[2 * i] + means[2 * i + 1]) / 2;
    means.resize(means.size() / 2);
  }
  return curve;
}

Estimate blocking_error(const Autocovariance& acov, const BlockingOptions& options) {
  if (options.block == 0) throw std::invalid_argument("block must be at least 1");
  if (acov.series_length() / options.block.value_or(1) < 2)
    return too_short("the series does not hold two blocks");
  if (options.block)
    return answer_at(level_of(block_means(acov.deviations(), *options.block), *options.block));
  const Curve curve = blocking_curve(acov.deviations());
  switch (options.rule) {
    case BlockingRule::lee:
      return lee_rule(curve);
    case BlockingRule::jonsson:
      return jonsson_rule(curve);
    case BlockingRule::min_blocks:
      return min_blocks_rule(curve, options.min_blocks);
    default:
      return derivative_rule(curve);
  }
}

}  // namespace calibar
