#include "calibar/estimators/linear_algebra/levenberg_marquardt.hpp"

#include <unsupported/Eigen/LevenbergMarquardt>

namespace calibar {
namespace {

struct Functor : Eigen::DenseFunctor<double> {
  const SumOfSquares& sum;

  int operator()(const Eigen::VectorXd& point, Eigen::VectorXd& misfit) const {
    misfit = sum.misfit(point);
    return 0;
  }

  int df(const Eigen::VectorXd& point, Eigen::MatrixXd& jacobian) const {
    jacobian = sum.jacobian(point);
    return jacobian.allFinite() ? 0 : -1;
  }
};

}  // namespace

void levenberg_marquardt(
    const SumOfSquares& sum, Eigen::VectorXd point,
    const std::function<bool(const Eigen::VectorXd&, const Eigen::VectorXd&, bool)>& goes_on) {
  constexpr Eigen::Index kMostCalls = 20'000;
  Functor functor{{static_cast<int>(point.size()), static_cast<int>(sum.terms)}, sum};
  Eigen::LevenbergMarquardt<Functor> solver(functor);
  solver.setFtol(1e-11);
  solver.setXtol(0);
  solver.setMaxfev(kMostCalls);
  solver.minimizeInit(point);
  for (bool has_ended = false; !has_ended;) {
    has_ended = solver.minimizeOneStep(point) != Eigen::LevenbergMarquardtSpace::Running;
    if (!goes_on(point, solver.fvec(), has_ended)) return;
  }
}

}  // namespace calibar
