#include "calibar/estimators/free_energy/equations.hpp"

#include <algorithm>
#include <cmath>

#include "calibar/estimators/estimate.hpp"
#include "calibar/estimators/free_energy/share_block.hpp"
#include "calibar/estimators/linear_algebra/matrices.hpp"
#include "calibar/estimators/numerics/clones.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/numerics/plain_math.hpp"

namespace calibar {
namespace {

/// The shares are only multiplied while the free energies move by less than this. It is far from making up
/// for a share that was rounded to 0.
constexpr double kWidestShift = 100, kLeastExponent = -300;

double range_of(const Eigen::VectorXd& x) { return x.maxCoeff() - x.minCoeff(); }

// Each sample's exponents are taken relative to its greatest, so that nothing overflows.
void compute_shares(const std::vector<Series>& runs, const Eigen::VectorXd& counts, MbarSolution& solution) {
  const Eigen::VectorXd offsets = solution.free_energies.array() + counts.array().log();
  ShareBlock block(counts.size());
  Eigen::Index row = 0;
  for (const Series& run : runs) {
    for (Eigen::Index first = 0, rows = 0; first < std::ssize(run[0]); first += rows, row += rows) {
      rows = std::min(block.capacity(), std::ssize(run[0]) - first);
      auto exponents = block.resized(rows);
      auto greatest = solution.log_mixture.segment(row, rows).setConstant(-HUGE_VAL);
      for (Eigen::Index k = 0; k < counts.size(); ++k) {
        exponents.col(k) = offsets[k] - Eigen::Map<const Eigen::ArrayXd>(&run[k][first], rows);
        greatest = greatest.cwiseMax(exponents.col(k));
      }
      for (Eigen::Index k = 0; k < counts.size(); ++k) {
        exponents.col(k) -= greatest;
        exponentiate({exponents.col(k).data(), static_cast<std::size_t>(rows)});
      }
      block.normalise(Eigen::VectorXd::Ones(counts.size()));
      block.store(row, solution);
    }
  }
}

/// The sums of the shares after the free energies have moved by `shift`, and of their products if `common` is
/// given. Without weights each sample counts once.
Eigen::VectorXd sums_of_shares(const Eigen::MatrixXd& shares, const Eigen::VectorXd& shift,
                               const Eigen::VectorXd& weights, Eigen::MatrixXd* common) {
  const Eigen::VectorXd factors = shift.array().exp();
  Eigen::VectorXd sums = Eigen::VectorXd::Zero(shift.size());
  if (common != nullptr) common->setZero(shift.size(), shift.size());
  ShareBlock block(shift.size());
  for (Eigen::Index first = 0; first < shares.rows(); first += block.capacity()) {
    const Eigen::Index rows = std::min(block.capacity(), shares.rows() - first);
    block.resized(rows) = shares.middleRows(first, rows);
    block.normalise(factors);
    block.add_sums(weights.size() > 0 ? &weights[first] : nullptr, sums, common);
  }
  return sums;
}

// The Jacobian is the Laplacian of the graph in which two states are joined by their common samples. Its
// diagonal is summed from the rest, so that nothing cancels however small the overlap is.
Eigen::MatrixXd response_for(Eigen::MatrixXd common) {
  constexpr double kLeastLink = 1e-12;  // It keeps the step finite while some state has no share at all.
  const Eigen::Index others = common.rows() - 1;
  common.array() += kLeastLink * (1 + common.diagonal().minCoeff());
  common.diagonal().setZero();
  const Eigen::MatrixXd jacobian = Eigen::MatrixXd(common.rowwise().sum().asDiagonal()) - common;
  Eigen::MatrixXd response = Eigen::MatrixXd::Zero(common.rows(), common.rows());
  if (others > 0)
    response.bottomRightCorner(others, others) =
        symmetric_inverse(jacobian.bottomRightCorner(others, others));
  return response;
}

/// Newton's method, which moves `shift`. It returns whether that has converged without going too far.
///
/// The equations are the gradient of a convex function whose curvature changes by at most the factor exp(r)
/// over a step whose parts span the range r. Cutting a step down to ln(1 + r) therefore always leads downhill
/// (Sun & Tran-Dinh 2019, Math. Program. 178, 145), and an old Jacobian is good while r stays small.
bool converge(const Eigen::MatrixXd& shares, const Eigen::VectorXd& counts, const Eigen::VectorXd& weights,
              Eigen::VectorXd& shift, const std::function<void()>& stop_if_asked) {
  constexpr int kMostSteps = 200;
  constexpr double kOldJacobian = 0.01;
  // In squared errors for independent samples. Rounding may end the search between the two.
  constexpr double kSolved = 1e-18, kNearlySolved = 1e-10;
  Eigen::MatrixXd common, response;
  double moved = HUGE_VAL;
  double last_miss = HUGE_VAL;
  for (int i = 0; i < kMostSteps && range_of(shift) < kWidestShift; ++i) {
    stop_if_asked();
    const bool renews = moved > kOldJacobian;
    const Eigen::VectorXd lacking =
        counts - sums_of_shares(shares, shift, weights, renews ? &common : nullptr);
    if (renews) response = response_for(common);
    const Eigen::VectorXd step = response * lacking;
    const double miss = step.dot(lacking), range = range_of(step);
    if (!std::isfinite(miss)) return false;
    if (range > 0) shift += std::log1p(range) / range * step;
    if (miss < kSolved || (miss < kNearlySolved && miss > last_miss / 2)) return true;
    moved = (renews ? 0 : moved) + range;
    last_miss = miss;
  }
  return false;
}

/// The solution on a small part of the samples costs little, and saves the first steps.
Eigen::VectorXd thinned_guess(const std::vector<Series>& runs, const Eigen::VectorXd& counts,
                              Eigen::VectorXd start, const std::function<void()>& stop_if_asked) {
  constexpr std::size_t kStride = 16, kFewestLeft = 200;
  if (std::ranges::any_of(runs, [](const Series& run) { return run[0].size() < kStride * kFewestLeft; }))
    return start;
  std::vector<std::vector<double>> thinned(counts.size());
  for (std::size_t k = 0; k < thinned.size(); ++k) {
    for (const Series& run : runs) {
      for (std::size_t t = 0; t < run[k].size(); t += kStride) thinned[k].push_back(run[k][t]);
    }
  }
  const MbarSolution part =
      solve_mbar({{thinned.begin(), thinned.end()}}, counts * (real(thinned[0].size()) / counts.sum()), start,
                 stop_if_asked);
  // Its errors are about the roots of the response's diagonal.
  return part.has_converged && part.response.maxCoeff() < 1 ? part.free_energies : start;
}

}  // namespace

CALIBAR_ALSO_FOR_AVX2 void exponentiate(std::span<double> values) {
  for (double& value : values) value = value < kLeastExponent ? kLeastExponent : value;
  const double least = plain_exp(kLeastExponent);
  for (double& value : values) value = plain_exp(value) - least;
}

MbarSolution solve_mbar(const std::vector<Series>& runs, const Eigen::VectorXd& counts, Eigen::VectorXd start,
                        const std::function<void()>& stop_if_asked) {
  constexpr int kMostRounds = 30;
  start = thinned_guess(runs, counts, std::move(start), stop_if_asked);
  const auto samples = std::lround(counts.sum());
  MbarSolution solution{std::move(start), Eigen::MatrixXd(samples, counts.size()), Eigen::VectorXd(samples)};
  Eigen::VectorXd shift;
  for (int round = 0; round < kMostRounds && !solution.has_converged; ++round) {
    compute_shares(runs, counts, solution);
    shift.setZero(counts.size());
    solution.has_converged = converge(solution.shares, counts, {}, shift, stop_if_asked);
    solution.free_energies += shift;
  }
  const Eigen::VectorXd factors = shift.array().exp();
  Eigen::VectorXd sums = Eigen::VectorXd::Zero(counts.size());
  solution.common.setZero(counts.size(), counts.size());
  ShareBlock block(counts.size());
  for (Eigen::Index first = 0; first < samples; first += block.capacity()) {
    const Eigen::Index rows = std::min(block.capacity(), samples - first);
    block.resized(rows) = solution.shares.middleRows(first, rows);
    block.normalise(factors);
    block.store(first, solution);
    block.add_sums(nullptr, sums, &solution.common);
  }
  solution.response = response_for(solution.common);
  return solution;
}

Eigen::VectorXd shift_under(const MbarSolution& solution, const Eigen::VectorXd& counts,
                            const Eigen::VectorXd& weights) {
  Eigen::VectorXd shift = Eigen::VectorXd::Zero(counts.size());
  if (!converge(solution.shares, counts, weights, shift, [] {})) shift.fill(kNoValue);
  return shift;
}

}  // namespace calibar
