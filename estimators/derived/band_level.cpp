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
// narrow. Adding as much noise again shows by how much, and that is put back.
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
  std::vector<double> largest, noisier;
  while (std::ssize(largest) < kExperiments) {
    request.stop_if_asked();
    const Eigen::MatrixXd deviates = normal_deviates(kAtOnce, draws.rows(), engine);
    add_largest(deviates, draws, largest);
    if (!is_noisy) continue;
    // Triangular factors keep the two experiments alike, so that their difference has little noise.
    Eigen::MatrixXd factor = triangular_factor(normal_deviates(count, draws.rows(), engine));
    factor = Eigen::VectorXd(factor.diagonal().cwiseSign()).asDiagonal() * factor;
    add_largest(deviates.leftCols(factor.rows()), product(factor, draws).colwise().normalized(), noisier);
  }
  std::vector<double> levels = request.levels;
  for (double& level : levels) {
    // Sidak's (1967) level is that for independent values, and is enough for any others.
    const double enough = std::pow(level, 1 / real(draws.cols()));
    const double own = quantile_of(largest, level);
    const double deviate = is_noisy ? 2 * own - quantile_of(noisier, level) : own;
    level = level > kHighestSimulated ? enough : std::clamp(2 * normal_cdf(deviate) - 1, level, enough);
  }
  return levels;
}

}  // namespace calibar
