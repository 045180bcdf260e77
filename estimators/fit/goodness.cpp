// The cosine coefficients of a stationary series are nearly independent of its mean and of each other. So the
// faster ones can give weights, and the slowest ones can show how large the sum of squares with those weights
// should be. Their ratio follows Fisher's law (Dempster 1958), and no covariance of a few samples is
// inverted.
#include "calibar/estimators/fit/goodness.hpp"

#include <algorithm>

#include "calibar/estimators/linear_algebra/matrices.hpp"
#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/estimators/numerics/fourier.hpp"

namespace calibar {
namespace {

/// Samples of the errors that an ensemble gives to the values that it moves. A faint slow mode shows only in
/// the very slowest, so no more are taken than the test needs. Each counts once for each degree of freedom of
/// the fit.
Eigen::MatrixXd slowest_cosines(const Fluctuations& own, const Eigen::MatrixXd& draws, Eigen::Index free) {
  constexpr double kSlowestPerMeasurement = 0.25, kEnoughInAll = 40, kFewest = 4, kMost = 16;
  if (own.rows->is_stated) return draws;
  const auto cells = static_cast<std::size_t>(own.cells.rows());
  const double wanted =
      std::min(kSlowestPerMeasurement * own.n_eff, kEnoughInAll / real(std::min(free, draws.cols())));
  const std::size_t count = std::min(cells / 2, static_cast<std::size_t>(std::clamp(wanted, kFewest, kMost)));
  Eigen::MatrixXd cosines(count, draws.cols());
  for (Eigen::Index j = 0; j < cosines.cols(); ++j)
    std::ranges::copy(cosine_coefficients({&draws(0, j), cells}, count), cosines.col(j).begin());
  return cosines;
}

Eigen::MatrixXd whitening_from_the_rest(const DataErrors& data, const std::vector<Eigen::MatrixXd>& draws,
                                        const std::vector<Eigen::MatrixXd>& slowest) {
  const Eigen::Index size = data.errors.size();
  Eigen::MatrixXd covariance = Eigen::MatrixXd::Zero(size, size);
  for (std::size_t e = 0; e < slowest.size(); ++e) {
    const Fluctuations& own = data.ensembles[e];
    const Eigen::MatrixXd slow = column_products(slowest[e]);
    const Eigen::Index rest = own.cells.rows() - 1 - slowest[e].rows();
    own.add(own.rows->is_stated
                ? slow
                : Eigen::MatrixXd((scatter_matrix(draws[e], data.stop_if_asked) - slow) / real(rest)),
            own.suffices(rest), covariance);
  }
  return whitening_for(covariance).value_or(Eigen::MatrixXd::Identity(size, size));
}

/// The whitened residuals have a covariance C. Their squared length has the mean tr C, and about the law of
/// chi-squared with (tr C)^2 / tr C^2 degrees of freedom.
class ResidualCovariance {
 public:
  explicit ResidualCovariance(Eigen::Index size) : sum_(Eigen::MatrixXd::Zero(size, size)) {}

  /// The rows are samples of what one ensemble adds to the residuals.
  void add(const Eigen::MatrixXd& samples, bool is_exact) {
    const double count = real(samples.rows());
    const Eigen::MatrixXd own = column_products(samples) / count;
    sum_ += own;
    if (is_exact) return;
    // The product of a sample with itself would make both squares too large, so it is left out.
    const double with_itself = samples.rowwise().squaredNorm().squaredNorm() / count;
    excess_of_squared_trace_ += (with_itself - square(own.trace())) / (count - 1);
    excess_of_square_ += (with_itself - own.squaredNorm()) / (count - 1);
    noise_ += own.squaredNorm() / count;
  }

  [[nodiscard]] double tail(double squared_length, double dimensions) const {
    const double square_of_sum = sum_.squaredNorm();
    const double degrees = std::clamp((square(sum_.trace()) - excess_of_squared_trace_) /
                                          std::max(square_of_sum - excess_of_square_, 1e-300),
                                      1.0, dimensions);
    const double ratio = squared_length / sum_.trace();
    if (!std::isfinite(ratio) || !std::isfinite(degrees)) return kNoValue;
    return noise_ > 0 ? fisher_tail(ratio, degrees, degrees * square_of_sum / noise_)
                      : hotelling_tail(ratio * degrees, degrees, HUGE_VAL);
  }

 private:
  Eigen::MatrixXd sum_;
  double excess_of_squared_trace_ = 0, excess_of_square_ = 0, noise_ = 0;
};

}  // namespace

double goodness_of_fit(const FitModel& model, const Eigen::VectorXd& values, const DataErrors& data,
                       const Minimum& start) {
  const Eigen::Index free = values.size() - start.parameters.size();
  std::vector<Eigen::MatrixXd> draws, slowest;
  for (const Fluctuations& own : data.ensembles) {
    draws.push_back(own.draws());
    slowest.push_back(slowest_cosines(own, draws.back(), free));
  }
  constexpr double kCloseEnough = 0.02;
  const LeastSquares problem{model, data.errors, whitening_from_the_rest(data, draws, slowest), kCloseEnough,
                             data.stop_if_asked};
  const Minimum minimum = minimise(problem, values, start);
  if (!minimum.jacobian.allFinite()) return kNoValue;
  const Eigen::MatrixXd projection =
      column_products(problem.whitening, orthogonal_factor(minimum.jacobian).rightCols(free));
  ResidualCovariance covariance(free);
  for (std::size_t e = 0; e < slowest.size(); ++e) {
    data.stop_if_asked();
    covariance.add(product(slowest[e], projection(data.ensembles[e].moved, Eigen::all)),
                   data.ensembles[e].rows->is_stated);
  }
  return covariance.tail(minimum.residuals.squaredNorm(), real(free));
}

}  // namespace calibar
