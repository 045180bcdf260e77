// The largest of many correlated normal deviates, by simulation.
#include <algorithm>
#include <boost/random/normal_distribution.hpp>
#include <cmath>

#include "calibar/estimators/derived/joint.hpp"
#include "calibar/estimators/linear_algebra/matrices.hpp"
#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/estimators/resampling/random.hpp"

namespace calibar {
namespace {

/// So many experiments give the level of a band to half a point, and reach up to this level.
constexpr Eigen::Index kExperiments = 10'000, kAtOnce = 250;
constexpr double kHighestSimulated = 0.998;
/// More draws are mixed into so many, so that the work grows only as the number of values.
constexpr Eigen::Index kMostDrawsInBand = 128;

Eigen::MatrixXd normal_deviates(Eigen::Index rows, Eigen::Index columns, ResamplingEngine& engine) {
  boost::random::normal_distribution<double> normal;
  Eigen::MatrixXd deviates(rows, columns);
  for (double& deviate : deviates.reshaped()) deviate = normal(engine);
  return deviates;
}

/// The correlations as so many samples of them would show them.
Eigen::MatrixXd sampled(const Eigen::MatrixXd& draws, Eigen::Index samples, ResamplingEngine& engine) {
  return product(normal_deviates(samples, draws.rows(), engine), draws).colwise().normalized();
}

void add_largest(MatrixView deviates, const Eigen::MatrixXd& draws, std::vector<double>& largest) {
  const Eigen::VectorXd own = product(deviates, draws).cwiseAbs().rowwise().maxCoeff();
  largest.insert(largest.end(), own.begin(), own.end());
}

}  // namespace

// The noise in estimated correlations makes the values seem less independent than they are, and the band too
// narrow. As few samples of independent values show which share of the widening is lost so, and it is put
// back.
std::vector<double> pointwise_levels(Eigen::MatrixXd draws, double samples, const Request& request) {
  ResamplingEngine engine(request.seed);
  if (std::min(draws.rows(), draws.cols()) > kMostDrawsInBand) {
    draws = sampled(draws, kMostDrawsInBand, engine);
    samples = 1 / (1 / samples + 1.0 / kMostDrawsInBand);
  } else if (draws.rows() > draws.cols()) {
    draws = triangular_factor(draws);
  }
  const bool is_noisy = samples <= kMostDrawsInBand;
  const auto count = static_cast<Eigen::Index>(std::clamp(std::round(samples), 2.0, real(kMostDrawsInBand)));
  std::vector<double> largest, if_independent;
  while (std::ssize(largest) < kExperiments) {
    request.stop_if_asked();
    add_largest(normal_deviates(kAtOnce, draws.rows(), engine), draws, largest);
    if (is_noisy)
      add_largest(normal_deviates(kAtOnce, count, engine),
                  normal_deviates(count, draws.cols(), engine).colwise().normalized(), if_independent);
  }
  std::vector<double> levels = request.levels;
  for (double& level : levels) {
    // Sidak's (1967) level is that for independent values, and is enough for any others.
    const double enough = std::pow(level, 1 / real(draws.cols()));
    const double single = normal_quantile((1 + level) / 2);
    double widening = quantile_of(largest, level) - single;
    if (is_noisy && level <= kHighestSimulated)
      widening *=
          (normal_quantile((1 + enough) / 2) - single) / (quantile_of(if_independent, level) - single);
    const double deviate = single + widening;
    level = level > kHighestSimulated ? enough : std::clamp(2 * normal_cdf(deviate) - 1, level, enough);
  }
  return levels;
}

SkewnessOfValues::SkewnessOfValues(const std::vector<Estimate>& values) {
  // Gaussian values show a squared skewness of at most about this over N_eff squared.
  constexpr double kByChance = 4;
  std::vector<double> all;
  double by_chance = 0, inverse_n_eff = 0;
  for (const Estimate& value : values) {
    if (!value.ok() || !value.details.contains("skewness") || !value.details.contains("n_eff")) continue;
    all.push_back(value.details.at("skewness"));
    inverse_n_eff += 1 / value.details.at("n_eff");
    by_chance += kByChance / square(value.details.at("n_eff"));
  }
  const double squares = dot_product(all, all);
  if (!(squares > 0)) return;
  // These were chosen on Gaussian, exponential and lognormal values, and on squares.
  constexpr double kForSkewness = 0.07, kForBoth = 1.3;
  const double size = std::sqrt(std::max(0.0, squares - by_chance) / real(all.size()));
  room_ = kForSkewness * square(size) + kForBoth * size * inverse_n_eff / real(all.size());
  discord_ = std::max(0.0, squared_deviations(all) - by_chance) / squares;
}

// Far out, a skewed value misses too often, in those runs that show least of its tail. The other values show
// that tail, so all are widened by their common skewness. Where they lean to different sides, the leaning may
// be chance, and then no side should be the shorter for it.
Interval SkewnessOfValues::widened(const Estimate& value, Interval own, double level,
                                   double pointwise_level) const {
  if (!value.details.contains("widening") || !(pointwise_level > level && pointwise_level < 1)) return own;
  const double p = (1 + pointwise_level) / 2;
  const double room = 1 + room_ * (square(normal_quantile(p)) - square(normal_quantile((1 + level) / 2)));
  const double symmetric = value.std_error * value.details.at("widening") *
                           student_quantile(p, value.degrees_of_freedom.value_or(HUGE_VAL));
  const auto arm = [&](double reach) { return room * (reach + discord_ * std::max(0.0, symmetric - reach)); };
  return {value.value - arm(value.value - own.low), value.value + arm(own.high - value.value)};
}

}  // namespace calibar
