#include "calibar/estimators/fit/least_squares.hpp"

#include <algorithm>

#include "calibar/estimators/linear_algebra/levenberg_marquardt.hpp"
#include "calibar/estimators/linear_algebra/matrices.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

/// Parameters whose effects on the model cancel to less than this share cannot be told apart.
constexpr double kNoEffect = 1e-10;

/// In units of the errors.
VectorXd predicted(const LeastSquares& problem, const VectorXd& parameters) {
  problem.stop_if_asked();
  const std::vector<double> values =
      problem.model({parameters.data(), static_cast<std::size_t>(parameters.size())});
  return Eigen::Map<const VectorXd>(values.data(), problem.errors.size()).cwiseQuotient(problem.errors);
}

/// Each column is a move of the parameters that raises the linearised sum of squares by 1, independently.
MatrixXd error_axes(const MatrixXd& jacobian) {
  const Index size = jacobian.cols();
  return triangular_solution(triangular_factor(jacobian), MatrixXd::Identity(size, size));
}

/// The residuals and their slopes, for one set of data.
class Misfit {
 public:
  /// The solver turns back from a point where the model has no value, if that looks bad enough.
  static constexpr double kVeryBad = 1e140;

  Misfit(const LeastSquares& problem, const VectorXd& data, const Minimum& start)
      : problem_(problem), data_(data), steps_(start.steps) {
    if (steps_.size() == 0)
      steps_ = (start.parameters.array() == 0).select(1, start.parameters.cwiseAbs()) * 1e-5;
  }

  [[nodiscard]] const VectorXd& steps() const { return steps_; }
  /// The rounding error of the model's terms at the point of the last Jacobian, in units of the errors.
  [[nodiscard]] double rounding() const { return rounding_; }

  /// The solver takes a parameter with a far smaller slope than the others for one without effect, so it sees
  /// each in a unit of its own.
  SumOfSquares in_units(const VectorXd& units) {
    const auto misfit = [this, units](const VectorXd& point) {
      VectorXd terms = -problem_.residuals(data_, point.cwiseProduct(units));
      if (!(terms.array().abs() < kVeryBad).all()) terms.setConstant(kVeryBad);
      return terms;
    };
    return {data_.size(), misfit, [this, units](const VectorXd& point) -> MatrixXd {
              return jacobian_at(point.cwiseProduct(units)) * units.asDiagonal();
            }};
  }

  MatrixXd jacobian_at(const VectorXd& parameters) {
    // The search ends where it has last asked, and begins where its units were found.
    if (parameters.size() == last_point_.size() && parameters == last_point_) return last_jacobian_;
    MatrixXd jacobian(data_.size(), parameters.size());
    for (Index j = 0; j < parameters.size(); ++j) jacobian.col(j) = slope_in(j, parameters);
    last_point_ = parameters;
    rounding_ =
        std::numeric_limits<double>::epsilon() * (jacobian.cwiseAbs() * parameters.cwiseAbs()).stableNorm();
    return last_jacobian_ = refined(product(problem_.whitening, jacobian), parameters);
  }

 private:
  /// Where the parameters nearly cancel, as in a polynomial far from zero, what is left of their slopes is
  /// lost in rounding. Differences along the axes of the errors keep it, if the model is straight along
  /// those. The first axes come from the rounded slopes, so this is repeated until they stay.
  [[nodiscard]] MatrixXd refined(MatrixXd jacobian, const VectorXd& parameters) const {
    constexpr double kNearlyCancels = 1e-3, kHarmlessRounding = 1e-8, kStraight = 1e-2, kSettled = 0.1;
    constexpr int kMostRounds = 4;
    const Index size = jacobian.cols();
    MatrixXd factor = triangular_factor(jacobian);
    if (!(rounding_ > kHarmlessRounding) &&
        !(factor.diagonal().cwiseAbs().array() <
          kNearlyCancels * factor.colwise().stableNorm().transpose().array())
             .any())
      return jacobian;
    const double step = std::max(0.1, 2e3 * rounding_);
    const VectorXd centre = predicted(problem_, parameters);
    for (int round = 0; round < kMostRounds; ++round, factor = triangular_factor(jacobian)) {
      // Rounded slopes may cancel exactly, which would give no axis at all.
      for (Index j = 0; j < size; ++j)
        factor(j, j) = std::copysign(std::max(std::abs(factor(j, j)), kNoEffect * factor.col(j).stableNorm()),
                                     factor(j, j));
      const MatrixXd axes = error_axes(factor);
      if (!axes.allFinite()) return jacobian;
      MatrixXd along(data_.size(), size);
      for (Index j = 0; j < size; ++j) {
        const VectorXd up = predicted(problem_, parameters + step * axes.col(j)),
                       down = predicted(problem_, parameters - step * axes.col(j));
        if (!((up + down - 2 * centre).norm() < kStraight * (up - down).norm() + 4 * rounding_))
          return jacobian;
        along.col(j) = (up - down) / (2 * step);
      }
      along = product(problem_.whitening, along);
      jacobian = product(along, factor);
      if ((column_products(along) - MatrixXd::Identity(size, size)).norm() < kSettled) break;
    }
    return jacobian;
  }

  /// A parameter may have any unit, so its step is set by what it does: it moves the model by a small part of
  /// the errors, but by far more than its rounding.
  VectorXd slope_in(Index j, VectorXd point) {
    constexpr double kOfErrors = 1e-3, kOfModel = 1e-11, kLeeway = 30, kMostGrowth = 1e4;
    constexpr int kMostTries = 10;
    const double centre = point[j];
    VectorXd slope = VectorXd::Zero(data_.size());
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
  VectorXd steps_, last_point_;
  MatrixXd last_jacobian_;
  double rounding_ = 0;
};

/// The parameters that take part in a move whose effect, to first order, is below this share of their own.
std::vector<Index> without_effect(const MatrixXd& jacobian, double least_effect) {
  constexpr double kLeastPart = 1e-3;
  MatrixXd unit = jacobian;
  for (auto column : unit.colwise()) column = column.stableNormalized();
  const auto [upper, columns] = pivoted_factor(unit, least_effect);
  const Index rank = upper.rows(), rest = unit.cols() - rank;
  if (rest == 0) return {};
  const MatrixXd mixes = triangular_solution(upper.leftCols(rank), upper.rightCols(rest));
  std::vector<Index> open;
  for (Index i = 0; i < unit.cols(); ++i) {
    if (i >= rank || mixes.row(i).norm() > kLeastPart) open.push_back(columns[i]);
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
  LeastSquares rest = problem;
  rest.model = [&](Values values) {
    VectorXd all = point;
    all(others) = Eigen::Map<const VectorXd>(values.data(), std::ssize(values));
    return problem.model({all.data(), static_cast<std::size_t>(all.size())});
  };
  return minimise(rest, data, {point(others)}).residuals.squaredNorm();
}

}  // namespace

VectorXd LeastSquares::residuals(const VectorXd& data, const VectorXd& parameters) const {
  return whitening * (data.cwiseQuotient(errors) - predicted(*this, parameters));
}

Minimum minimise(const LeastSquares& problem, const VectorXd& data, const Minimum& start) {
  constexpr int kMostSteps = 300, kMostRounds = 3;
  // Terms that cancel in the model must leave it good to a small part of the errors.
  constexpr double kMostRounding = 0.5;
  const double rounding =
      1e-14 * (problem.whitening.cwiseAbs() * data.cwiseQuotient(problem.errors).cwiseAbs()).norm();
  Misfit misfit(problem, data, start);
  Minimum found{start.parameters, {}, misfit.jacobian_at(start.parameters)};
  for (int round = 0; round < kMostRounds && !found.has_converged; ++round) {
    // The units are powers of two, which cost no precision.
    const VectorXd units = found.jacobian.colwise().stableNorm().transpose().unaryExpr(
        [](double slope) { return std::isnormal(slope) ? std::ldexp(1.0, -std::ilogb(slope)) : 1.0; });
    int steps = 0;
    const auto goes_on = [&](const VectorXd& point, const VectorXd& terms, bool has_ended) {
      found.parameters = point.cwiseProduct(units);
      found.residuals = -terms;
      found.jacobian = misfit.jacobian_at(found.parameters);
      // Where the solver can do no better, a longer step is rounding. The sum of squares cannot show a step
      // whose square is less than its own rounding.
      const double length = found.residuals.norm(), unseen = std::sqrt(misfit.rounding() * (1 + length));
      const double tolerance =
          has_ended ? std::max({problem.tolerance, 1e-5 * length, rounding, unseen}) : problem.tolerance;
      found.has_converged = length_along_columns(found.jacobian, found.residuals) < tolerance &&
                            found.residuals[0] != -Misfit::kVeryBad && misfit.rounding() < kMostRounding;
      return !found.has_converged && ++steps < kMostSteps;
    };
    levenberg_marquardt(misfit.in_units(units), found.parameters.cwiseQuotient(units), goes_on);
  }
  found.steps = misfit.steps();
  return found;
}

std::vector<Index> open_parameters(const LeastSquares& problem, const VectorXd& data,
                                   const Minimum& minimum) {
  // A parabola rises by 1 within the error.
  constexpr double kLeastRise = 0.1, kNearOne = 0.5;
  // A small effect may be the noise of the slopes, so it counts only if the sum rises as it foretells.
  constexpr double kSmallEffect = 1e-8;
  std::vector<Index> doubtful = without_effect(minimum.jacobian, kSmallEffect), open;
  if (!minimum.has_converged || (!doubtful.empty() && !without_effect(minimum.jacobian, kNoEffect).empty()))
    return doubtful;
  const MatrixXd axes = error_axes(minimum.jacobian);
  const double least = minimum.residuals.squaredNorm();
  for (Index j = 0; j < axes.rows(); ++j) {
    const auto is_flat_towards = [&](double sign) {
      VectorXd point = minimum.parameters + sign * axes * axes.row(j).stableNormalized().transpose();
      if (std::abs(problem.residuals(data, point).squaredNorm() - least - 1) < kNearOne) return false;
      if (!doubtful.empty()) return true;
      VectorXd alone = minimum.parameters;
      alone[j] = point[j];
      return std::fmin(profile_at(problem, data, point, j), profile_at(problem, data, alone, j)) <
             least + kLeastRise;
    };
    if (is_flat_towards(1) || is_flat_towards(-1)) open.push_back(j);
  }
  return open.empty() || doubtful.empty() ? open : doubtful;
}

// The minimum is where J'r is zero. Differentiating that gives the Hessian, in which the model's curvature
// counts where the residuals are not small.
MovingMinimum::MovingMinimum(LeastSquares problem, VectorXd data, Minimum minimum)
    : problem_(std::move(problem)),
      data_(std::move(data)),
      minimum_(std::move(minimum)),
      axes_(error_axes(minimum_.jacobian)) {
  const VectorXd pull = problem_.whitening.transpose() * minimum_.residuals,
                 centre = predicted(problem_, minimum_.parameters);
  // The step must outgrow the rounding of the model, and that of any terms which cancel in it.
  const double size =
      pull.cwiseAbs().dot(centre.cwiseAbs()) +
      minimum_.residuals.cwiseAbs().dot(minimum_.jacobian.cwiseAbs() * minimum_.parameters.cwiseAbs());
  const double step = std::max(std::clamp(std::sqrt(1e-10 * size), 0.01, 1.0), std::sqrt(1e-13 * size));
  const auto curvature_along = [&](const VectorXd& move) {
    return pull.dot(predicted(problem_, minimum_.parameters + step * move) +
                    predicted(problem_, minimum_.parameters - step * move) - 2 * centre) /
           square(step);
  };
  MatrixXd curvature = MatrixXd::Zero(axes_.cols(), axes_.cols());
  for (Index i = 0; i < axes_.cols(); ++i) {
    curvature(i, i) = curvature_along(axes_.col(i));
    for (Index j = 0; j < i; ++j)
      curvature(i, j) =
          (curvature_along(axes_.col(i) + axes_.col(j)) - curvature(i, i) - curvature(j, j)) / 2;
  }
  // This minimum outlives the call of the fit, and whatever could ask that to stop.
  problem_.stop_if_asked = [] {};
  const MatrixXd hessian = MatrixXd::Identity(axes_.cols(), axes_.cols()) - curvature;
  if (!cholesky_factor(hessian)) return;
  newton_ = product(axes_, symmetric_inverse(hessian));
  slopes_ = product(newton_, column_products(product(minimum_.jacobian, axes_), problem_.whitening)) *
            problem_.errors.cwiseInverse().asDiagonal();
}

VectorXd MovingMinimum::at(const VectorXd& data) const {
  // After a step of Newton's method that is so short, in units of the errors, far less is left.
  constexpr double kFinalStep = 0.03;
  constexpr int kMostSteps = 3;
  Misfit misfit(problem_, data, minimum_);
  Minimum found = minimum_;
  found.parameters += slopes_ * (data - data_);
  VectorXd point = found.parameters;
  for (int step = 0; step < kMostSteps && point.allFinite(); ++step) {
    const VectorXd force =
        product(misfit.jacobian_at(point), axes_).transpose() * problem_.residuals(data, point);
    const VectorXd move = newton_ * force;
    point += move;
    if ((minimum_.jacobian * move).norm() < kFinalStep) return point;
  }
  found = minimise(problem_, data, found);
  if (!found.has_converged) found = minimise(problem_, data, minimum_);
  return found.has_converged ? found.parameters : VectorXd::Constant(point.size(), kNoValue);
}

}  // namespace calibar
