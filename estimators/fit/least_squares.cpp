#include "calibar/estimators/fit/least_squares.hpp"

#include <Eigen/Cholesky>
#include <Eigen/QR>
#include <algorithm>
#include <unsupported/Eigen/LevenbergMarquardt>

#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

/// In units of the errors.
VectorXd predicted(const LeastSquares& problem, const VectorXd& parameters) {
  const std::vector<double> values =
      problem.model({parameters.data(), static_cast<std::size_t>(parameters.size())});
  return Eigen::Map<const VectorXd>(values.data(), problem.errors.size()).cwiseQuotient(problem.errors);
}

/// The sum of squares as Eigen's Levenberg-Marquardt solver asks for it.
class Misfit : public Eigen::DenseFunctor<double> {
 public:
  Misfit(const LeastSquares& problem, const VectorXd& data, const VectorXd& start)
      : DenseFunctor(static_cast<int>(start.size()), static_cast<int>(data.size())),
        problem_(problem),
        data_(data),
        steps_((start.array() == 0).select(1, start.cwiseAbs()) * 1e-5) {}

  int operator()(const VectorXd& parameters, VectorXd& misfit) const {
    // The solver turns back from a point where the model has no value, if that looks bad enough.
    constexpr double kVeryBad = 1e140;
    misfit = -problem_.residuals(data_, parameters);
    if (!(misfit.array().abs() < kVeryBad).all()) misfit.setConstant(kVeryBad);
    return 0;
  }

  int df(const VectorXd& parameters, MatrixXd& jacobian) {
    jacobian.resize(values(), inputs());
    for (Index j = 0; j < parameters.size(); ++j) jacobian.col(j) = slope_in(j, parameters);
    jacobian = problem_.whitening * jacobian;
    return jacobian.allFinite() ? 0 : -1;
  }

 private:
  /// A parameter may have any unit, so its step is set by what it does: it moves the model by a small part of
  /// the errors, but by far more than its rounding.
  VectorXd slope_in(Index j, VectorXd point) {
    constexpr double kOfErrors = 1e-3, kOfModel = 1e-11, kLeeway = 30, kMostGrowth = 1e4;
    constexpr int kMostTries = 10;
    const double centre = point[j];
    VectorXd slope = VectorXd::Zero(values());
    double step = steps_[j], too_long = HUGE_VAL;
    for (int tries = 0; tries < kMostTries; ++tries) {
      step = (centre + std::max(step, 1e-14 * std::abs(centre))) - centre;
      point[j] = centre + step;
      const VectorXd up = predicted(problem_, point);
      point[j] = centre - step;
      const VectorXd change = (up - predicted(problem_, point)) / 2;
      const double ratio = std::max(kOfErrors, kOfModel * up.stableNorm()) / change.stableNorm();
      const bool is_too_long = !change.allFinite() || ratio < 1 / kLeeway;
      // A model that is flat here and steep further off keeps the slope that it has here.
      if (is_too_long && tries > 0 && std::isinf(too_long)) break;
      if (is_too_long) too_long = step;
      slope = change / step;
      if (!is_too_long && ratio < kLeeway) steps_[j] = step;
      if (!is_too_long && (ratio < kLeeway || std::isfinite(too_long))) break;
      step *= change.allFinite() ? std::clamp(ratio, 1 / square(kMostGrowth), kMostGrowth) : 1 / kMostGrowth;
    }
    return slope;
  }

  const LeastSquares& problem_;
  const VectorXd& data_;
  VectorXd steps_;
};

/// Its columns are moves of the parameters that each raise the linearised sum of squares by 1, independently.
MatrixXd error_axes(const MatrixXd& jacobian) {
  const Index size = jacobian.cols();
  return jacobian.householderQr().matrixQR().topRows(size).triangularView<Eigen::Upper>().solve(
      MatrixXd::Identity(size, size));
}

/// The parameters that take part in a move which changes nothing, to first order.
std::vector<Index> without_effect(const MatrixXd& jacobian) {
  constexpr double kLeastEffect = 1e-8, kLeastPart = 1e-3;
  MatrixXd unit = jacobian;
  for (auto column : unit.colwise()) column = column.stableNormalized();
  Eigen::ColPivHouseholderQR<MatrixXd> factors(unit);
  const Index rank = factors.setThreshold(kLeastEffect).rank(), rest = unit.cols() - rank;
  const MatrixXd mixes = factors.matrixR()
                             .topLeftCorner(rank, rank)
                             .triangularView<Eigen::Upper>()
                             .solve(factors.matrixR().topRightCorner(rank, rest));
  std::vector<Index> open;
  for (Index i = 0; rest > 0 && i < unit.cols(); ++i) {
    if (i >= rank || mixes.row(i).norm() > kLeastPart) open.push_back(factors.colsPermutation().indices()[i]);
  }
  std::ranges::sort(open);
  return open;
}

/// The least sum of squares while one parameter keeps the value that it has in `point`.
double profile_at(const LeastSquares& problem, const VectorXd& data, const VectorXd& point, Index held) {
  if (point.size() == 1) return problem.residuals(data, point).squaredNorm();
  std::vector<Index> others;
  for (Index j = 0; j < point.size(); ++j) {
    if (j != held) others.push_back(j);
  }
  const FitModel rest = [&](Values values) {
    VectorXd all = point;
    all(others) = Eigen::Map<const VectorXd>(values.data(), std::ssize(values));
    return problem.model({all.data(), static_cast<std::size_t>(all.size())});
  };
  return minimise({rest, problem.errors, problem.whitening}, data, point(others)).residuals.squaredNorm();
}

}  // namespace

VectorXd LeastSquares::residuals(const VectorXd& data, const VectorXd& parameters) const {
  return whitening * (data.cwiseQuotient(errors) - predicted(*this, parameters));
}

Minimum minimise(const LeastSquares& problem, const VectorXd& data, const VectorXd& start,
                 const std::function<void()>& stop_if_asked) {
  constexpr Index kMostCalls = 20'000;
  constexpr int kMostSteps = 1000;
  Misfit misfit(problem, data, start);
  Eigen::LevenbergMarquardt<Misfit> solver(misfit);
  solver.setFtol(1e-13);
  solver.setXtol(0);
  solver.setMaxfev(kMostCalls);
  Minimum found{start};
  auto status = solver.minimizeInit(found.parameters);
  for (int step = 0; step < kMostSteps && (step == 0 || status == Eigen::LevenbergMarquardtSpace::Running);
       ++step) {
    stop_if_asked();
    status = solver.minimizeOneStep(found.parameters);
  }
  found.residuals = problem.residuals(data, found.parameters);
  if (misfit.df(found.parameters, found.jacobian) < 0 || !found.residuals.allFinite()) return found;
  // The step that is left must be a small part of the error, as far as rounding lets one tell.
  const VectorXd along = found.jacobian.householderQr().householderQ().transpose() * found.residuals;
  const double rounding =
      1e-14 * (problem.whitening.cwiseAbs() * data.cwiseQuotient(problem.errors).cwiseAbs()).norm();
  found.has_converged =
      along.head(start.size()).norm() < std::max({1e-3, 1e-5 * found.residuals.norm(), rounding});
  return found;
}

std::vector<Index> open_parameters(const LeastSquares& problem, const VectorXd& data,
                                   const Minimum& minimum) {
  // A parabola rises by 1 within the error.
  constexpr double kLeastRise = 0.1, kNearOne = 0.5;
  std::vector<Index> open = without_effect(minimum.jacobian);
  if (!open.empty() || !minimum.has_converged) return open;
  const MatrixXd axes = error_axes(minimum.jacobian);
  const double least = minimum.residuals.squaredNorm();
  for (Index j = 0; j < axes.rows(); ++j) {
    const auto is_flat_towards = [&](double sign) {
      VectorXd point = minimum.parameters + sign * axes * axes.row(j).stableNormalized().transpose();
      if (std::abs(problem.residuals(data, point).squaredNorm() - least - 1) < kNearOne) return false;
      VectorXd alone = minimum.parameters;
      alone[j] = point[j];
      return std::fmin(profile_at(problem, data, point, j), profile_at(problem, data, alone, j)) <
             least + kLeastRise;
    };
    if (is_flat_towards(1) || is_flat_towards(-1)) open.push_back(j);
  }
  return open;
}

// The minimum is where J'r is zero. Differentiating that gives the Hessian, in which the model's curvature
// counts where the residuals are not small.
MatrixXd slopes_of(const LeastSquares& problem, const Minimum& minimum) {
  const MatrixXd axes = error_axes(minimum.jacobian);
  const VectorXd pull = problem.whitening.transpose() * minimum.residuals,
                 centre = predicted(problem, minimum.parameters);
  const double step = std::clamp(std::sqrt(1e-11 * pull.cwiseAbs().dot(centre.cwiseAbs())), 0.01, 1.0);
  const auto curvature_along = [&](const VectorXd& move) {
    return pull.dot(predicted(problem, minimum.parameters + step * move) +
                    predicted(problem, minimum.parameters - step * move) - 2 * centre) /
           square(step);
  };
  MatrixXd curvature = MatrixXd::Zero(axes.cols(), axes.cols());
  for (Index i = 0; i < axes.cols(); ++i) {
    curvature(i, i) = curvature_along(axes.col(i));
    for (Index j = 0; j < i; ++j)
      curvature(i, j) = (curvature_along(axes.col(i) + axes.col(j)) - curvature(i, i) - curvature(j, j)) / 2;
  }
  const Eigen::LLT<MatrixXd> hessian(MatrixXd::Identity(axes.cols(), axes.cols()) - curvature);
  if (!curvature.allFinite() || hessian.info() != Eigen::Success) return {};
  const MatrixXd forces = MatrixXd(minimum.jacobian * axes).transpose() * problem.whitening;
  return axes * MatrixXd(hessian.solve(forces)) * problem.errors.cwiseInverse().asDiagonal();
}

}  // namespace calibar
