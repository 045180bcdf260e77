// The matrix of cross integrals, from the integrals of single combinations of the fluxes.
// docs/transport-method.md has the equations.
#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "calibar/estimators/burn_in/burn_in.hpp"
#include "calibar/estimators/derived/steps.hpp"
#include "calibar/estimators/linear_algebra/matrices.hpp"
#include "calibar/estimators/transport/coefficient.hpp"
#include "calibar/estimators/transport/extrapolation.hpp"
#include "calibar/estimators/transport/positive_matrix.hpp"

namespace calibar {
namespace {

/// Combinations of several fluxes that are uncorrelated at equal times, and have the variance 1.
class WhitenedFluxes {
 public:
  /// Each flux has its runs, and a unit that is about as large as its fluctuations.
  WhitenedFluxes(const std::vector<Series>& fluxes, const Eigen::VectorXd& units, Request request)
      : request_(std::move(request)) {
    // Below this share of the variance, what the other fluxes leave of one is rounding.
    constexpr double kLeastLeft = 1e-10;
    Eigen::Index rows = 0;
    for (const Values run : fluxes[0]) rows += lengths_.emplace_back(std::ssize(run));
    values_.resize(rows, units.size());
    for (Eigen::Index i = 0; i < units.size(); ++i) {
      double* next = values_.col(i).data();
      for (const Values run : fluxes[i]) next = std::ranges::copy(run, next).out;
      values_.col(i) = (values_.col(i).array() - mean_of({next - rows, next})) / units[i];
    }
    const Eigen::MatrixXd covariance = column_products(values_, request_.stop_if_asked) / real(rows);
    const auto factor = cholesky_factor(covariance);
    if (!factor || (factor->diagonal().array().square() < kLeastLeft * covariance.diagonal().array()).any())
      throw std::invalid_argument(
          "one of the fluxes is a linear combination of the others, as when the currents of all species add "
          "up to zero; leave one of those out");
    values_ = product(values_, triangular_solution(*factor, identity()), request_.stop_if_asked);
    to_fluxes = units.asDiagonal() * factor->transpose();
  }

  /// The fluxes are this matrix times the combinations.
  Eigen::MatrixXd to_fluxes;

  /// Half the spectrum at zero frequency of the series in this direction.
  [[nodiscard]] Transport integral_along(const Eigen::VectorXd& direction) {
    return transport_coefficient(along(direction), false, 1, request_, HUGE_VAL, highest_corner_);
  }

  /// The orthogonal directions whose series are uncorrelated at the low frequencies too. The sum of all
  /// spectra says which frequencies are low, as it is the same in any such basis.
  [[nodiscard]] Eigen::MatrixXd slow_directions() {
    const Eigen::MatrixXd one = identity();
    std::vector<FluxBands> own;
    for (const auto& axis : one.colwise()) own.push_back(bands_along(axis));
    FluxBands sum = own[0];
    for (std::size_t i = 1; i < own.size(); ++i) {
      for (std::size_t b = 0; b < kBands; ++b) sum.powers[b] += own[i].powers[b];
      sum.mean_power += own[i].mean_power;
    }
    const Extrapolation found(sum);
    const auto low_power = [cutoff = found.cutoff](const FluxBands& bands) {
      double total = 0;
      for (std::size_t b = 0; b < kBands; ++b)
        total += bands.powers[b] / (1 + std::pow(middle_of(b) / cutoff, 4));
      return total;
    };
    Eigen::MatrixXd low = one;
    for (Eigen::Index i = 0; i < low.rows(); ++i) {
      low(i, i) = low_power(own[i]);
      for (Eigen::Index j = 0; j < i; ++j)
        low(i, j) = (low_power(bands_along(one.col(i) + one.col(j))) - low(i, i) - low(j, j)) / 2;
    }
    const Eigensystem axes = eigensystem(low);
    // A fast flux that is coupled to a slow one has a dip as narrow as the slow one's peak, once that is
    // taken out. So every direction gets at most the apparent corner of the slowest, whose variance is 1.
    highest_corner_ = sum.length * axes.values.sum() / axes.values.maxCoeff() / std::exp(found.level);
    return axes.vectors;
  }

 private:
  [[nodiscard]] Eigen::MatrixXd identity() const {
    return Eigen::MatrixXd::Identity(values_.cols(), values_.cols());
  }

  /// The runs are valid until the next call.
  Series along(const Eigen::VectorXd& direction) {
    combined_ = product(values_, direction);
    Series runs;
    for (const double* first = combined_.data(); const Eigen::Index length : lengths_)
      runs.emplace_back(std::exchange(first, first + length), length);
    return runs;
  }

  /// Their unit and their counts are the same in every direction.
  FluxBands bands_along(const Eigen::VectorXd& direction) {
    const Series runs = along(direction);
    FluxSpectrum spectrum(runs, false, request_.stop_if_asked);
    for (double& power : spectrum.bands.powers) power *= square(spectrum.unit) * spectrum.copies;
    for (double& count : spectrum.bands.counts) count *= spectrum.copies;
    spectrum.bands.mean_power *= square(spectrum.unit);
    return spectrum.bands;
  }

  Request request_;
  std::vector<Eigen::Index> lengths_;
  Eigen::MatrixXd values_, combined_;
  double highest_corner_ = HUGE_VAL;
};

/// Adds the warnings of `part` that `whole` lacks.
void add_new_warnings(const Estimate& part, Estimate& whole) {
  for (const Warning& warning : part.warnings) {
    if (std::ranges::count(whole.warnings, warning) == 0) whole.warnings.push_back(warning);
  }
}

Derived cross_integrals_of(WhitenedFluxes fluxes, double dt, Estimate remarks) {
  Eigen::MatrixXd directions = fluxes.slow_directions();
  Eigen::MatrixXd basis = product(fluxes.to_fluxes, directions);
  PositiveMatrix matrix{};
  std::vector<std::string> sources;
  double& cutoff = remarks.details["cutoff"] = HUGE_VAL;
  for (Eigen::Index i = 0; i < basis.cols(); ++i) {
    const Transport own = fluxes.integral_along(directions.col(i));
    if (!own.ok()) return without_values(Derived(), basis.size(), own);
    add_new_warnings(own, remarks);
    cutoff = std::min(cutoff, own.details.at("cutoff"));
    // The integral along each direction becomes 1, so that M is small.
    directions.col(i) /= std::sqrt(own.value);
    basis.col(i) *= std::sqrt(own.value * dt);
    for (Eigen::Index j = 0; j < i; ++j) {
      const Transport plus = fluxes.integral_along(directions.col(i) + directions.col(j)),
                      minus = fluxes.integral_along(directions.col(i) - directions.col(j));
      if (!plus.ok() || !minus.ok()) return without_values(Derived(), basis.size(), plus.ok() ? minus : plus);
      const double element = matrix.logarithm.emplace_back(std::log(plus.value / minus.value) / 2);
      // The sign of a direction is arbitrary, and must not change what the source stands for.
      matrix.errors.push_back(
          std::copysign(std::hypot(plus.std_error / plus.value, minus.std_error / minus.value) / 2, element));
      sources.push_back(element > 0 ? plus.source : minus.source);
    }
    matrix.logarithm.push_back(0);
    matrix.errors.push_back(own.std_error / own.value);
    sources.push_back(own.source);
  }
  if (!basis.rowwise().squaredNorm().unaryExpr([](double own) { return std::isnormal(own); }).all())
    return without_values(Derived(), basis.size(), failed("an integral is beyond the range of a double"));
  matrix.basis.assign(basis.data(), basis.data() + basis.size());
  return matrix.derived(sources, remarks);
}

}  // namespace

Derived green_kubo_cross(const Ensemble& fluxes, double dt, const Request& request) {
  rows_of(fluxes);
  const std::size_t size = fluxes.runs[0].size();
  if (size > kMostFluxes)
    throw std::invalid_argument(
        fmt::format("cross integrals take at most {} fluxes, and there are {} of {} steps", kMostFluxes, size,
                    fluxes.runs[0][0].size()));
  require_numbers(fluxes);
  std::vector<Series> each(size);
  Eigen::VectorXd units(size);
  Estimate remarks;
  for (std::size_t i = 0; i < size; ++i) {
    for (const Series& run : fluxes.runs) each[i].push_back(run[i]);
    check_series(each[i], dt);
    const FluxSpectrum spectrum(each[i], false, request.stop_if_asked);
    Estimate own = obstacle_in(spectrum);
    if (own.status == Status::constant)
      throw std::invalid_argument(fmt::format("flux {}, counted from 1, is constant; leave it out", i + 1));
    if (!own.ok()) return without_values(Derived(), size * size, own);
    units[static_cast<Eigen::Index>(i)] = spectrum.unit;
    warn_of_wrong_flux(each[i], own);
    for (const Warning& warning : own.warnings)
      remarks.warnings.push_back(warning.after(fmt::format("Flux {}, counted from 1: ", i + 1)));
  }
  if (fluxes.burn_in) fluxes.burn_in->add_to(remarks);
  return cross_integrals_of({each, units, request}, dt, remarks);
}

}  // namespace calibar
