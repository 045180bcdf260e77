#include "calibar/estimators/fit/fluctuations.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <tuple>

#include "calibar/estimators/derived/first_order.hpp"
#include "calibar/estimators/linear_algebra/matrices.hpp"
#include "calibar/estimators/recommended/posterior.hpp"

namespace calibar {
namespace {

constexpr std::size_t kFewestRowsInFit = 10;

/// Noise in weights from m cells adds about k / m to the variance of a fit to k values, so many values need
/// many cells. Short cells miss the slow fluctuations, so a long run keeps two independent measurements in
/// each.
Eigen::Index cell_length_for(const Fluctuations& own) {
  constexpr double kCellsPerValue = 15, kFewestCells = 40, kEnoughCells = 2000;
  const double cells = std::max(
      {kCellsPerValue * real(own.moved.size()), kFewestCells, std::min(own.n_eff / 2, kEnoughCells)});
  return std::max<Eigen::Index>(1, static_cast<Eigen::Index>(real(own.series.rows()) / cells));
}

/// The runs by their length, and then by their sum of squares, which no shift or unit of the data changes.
std::vector<Eigen::Index> order_of_rows(const Fluctuations& own) {
  std::vector<std::tuple<Eigen::Index, double, Eigen::Index>> runs;
  for (Eigen::Index first = 0; first < own.series.rows(); first += std::get<0>(runs.back())) {
    const auto length = static_cast<Eigen::Index>(own.rows->run_lengths[runs.size()]);
    runs.emplace_back(
        length, length < own.series.rows() ? own.series.middleRows(first, length).squaredNorm() : 0, first);
  }
  std::ranges::sort(runs);
  std::vector<Eigen::Index> order;
  for (const auto& [length, squares, first] : runs) {
    for (Eigen::Index row = first; row < first + length; ++row) order.push_back(row);
  }
  return order;
}

void cut_into_cells(Fluctuations& own, const std::function<void()>& stop_if_asked) {
  own.cell_length = cell_length_for(own);
  own.order = order_of_rows(own);
  Eigen::MatrixXd cells = own.cells =
      std::ranges::is_sorted(own.order) ? means_of_cells(own.series, own.cell_length)
                                        : means_of_cells(own.series(own.order, Eigen::all), own.cell_length);
  const Eigen::Index count = cells.rows();
  if (const auto whitening =
          own.suffices(count) ? whitening_for(scatter_matrix(cells, stop_if_asked)) : std::nullopt)
    cells = product(cells, whitening->transpose(), stop_if_asked);
  own.squares = cells.rowwise().squaredNorm();
  own.lag_products.setZero(count);
  own.lag_products.tail(count - 1) =
      cells.topRows(count - 1).cwiseProduct(cells.bottomRows(count - 1)).rowwise().sum();
}

/// The error that `recommended` gives to the mean of a series. It lowers `n_eff` to that of the series.
double error_on(const EnsembleRows& rows, Values series, double& n_eff) {
  if (rows.is_stated) return naive_scale(series);
  const BinnedSeries binned = binned_series_of(series, rows.run_lengths, rows.run_starts);
  const double own = binned.length() / posterior_of(Periodogram(binned)).inefficiency;
  n_eff = std::min(n_eff, own);
  return binned.moments.deviation / std::sqrt(own);
}

}  // namespace

// The correlation that the cells have in common is filtered out, in a way that leaves the covariance of their
// mean as it is (Andrews & Monahan 1992).
Eigen::MatrixXd Fluctuations::draws(Eigen::Index first, Eigen::Index end) const {
  if (rows->is_stated) return cells;
  std::vector<Eigen::Index> kept;
  double lagged = 0;
  for (Eigen::Index i = 0; i < cells.rows(); ++i) {
    if (i < first || i >= end) kept.push_back(i);
    if (i < first || i > end) lagged += lag_products[i];
  }
  // Without the cells that are left out, a fit to few ensembles errs too much on the safe side; with them in
  // full, one to many ensembles claims too small an error. This share was chosen on the study fits-tuning.
  constexpr double kShareLeftIn = 0.3;
  lagged = std::lerp(lagged, lag_products.sum(), kShareLeftIn);
  // The mean that was subtracted lowers the correlation. A negative one would only add noise to the draws.
  const double found = lagged / std::lerp(squares(kept).sum(), squares.sum(), kShareLeftIn),
               count = real(kept.size());
  const double rho = std::isfinite(found) ? std::clamp(found + (1 + found) / count, 0.0, 1 - 4 / count) : 0;
  Eigen::MatrixXd filtered = cells;
  filtered.bottomRows(cells.rows() - 1) -= rho * cells.topRows(cells.rows() - 1);
  for (const Eigen::Index start : {Eigen::Index{0}, end % cells.rows()})
    filtered.row(start) = std::sqrt(1 - rho * rho) * cells.row(start);
  return filtered(kept, Eigen::all) * (std::sqrt(real(cell_length) / real(series.rows())) / (1 - rho));
}

void Fluctuations::add(const Eigen::MatrixXd& own, bool with_correlations,
                       Eigen::MatrixXd& covariance) const {
  covariance(moved, moved) += with_correlations ? own : Eigen::MatrixXd(own.diagonal().asDiagonal());
}

DataErrors::DataErrors(const Derived& data, const std::vector<std::string>& names, std::function<void()> stop)
    : errors(Eigen::VectorXd::Zero(std::ssize(data))), stop_if_asked(std::move(stop)) {
  const EnsembleList all = ensembles_of(data);
  std::vector<std::vector<double>> columns(all.size());
  for (const auto& rows : all) ensembles.push_back({rows});
  for (Eigen::Index i = 0; i < errors.size(); ++i) {
    stop_if_asked();
    const StepOutput& value = output_of(data.parts()[i]);
    const Dependence dependence(value, all);
    const Influence influence = value.influence();
    for (const Contribution& part : dependence.contributions) {
      Fluctuations& own = ensembles[part.ensemble];
      const std::vector<double>& series = influence.at(own.rows->name);
      if (series.size() < kFewestRowsInFit && !own.rows->is_stated) {
        obstacle = too_short(fmt::format("the ensemble '{}' has {} rows, and a fit needs {}", own.rows->name,
                                         series.size(), kFewestRowsInFit));
        return;
      }
      own.moved.push_back(i);
      columns[part.ensemble].insert(columns[part.ensemble].end(), series.begin(), series.end());
      errors[i] = std::hypot(errors[i], error_on(*own.rows, series, own.n_eff));
    }
    if (std::isnormal(errors[i])) continue;
    obstacle = failed(fmt::format("{} has no error to weight it with{}; leave it out", names[i],
                                  dependence.point.ok() ? "" : ", as " + dependence.point.reason));
    if (dependence.point.status == Status::too_short) obstacle.status = Status::too_short;
    return;
  }
  for (std::size_t e = 0; e < all.size(); ++e) {
    Fluctuations& own = ensembles[e];
    const Eigen::Index size = std::ssize(own.moved);
    if (size == 0) continue;
    own.series = Eigen::Map<const Eigen::MatrixXd>(columns[e].data(), std::ssize(columns[e]) / size, size) *
                 errors(own.moved).cwiseInverse().asDiagonal();
    columns[e] = {};
    if (own.rows->is_stated) {
      own.cells = own.series.topRows(1);
    } else {
      cut_into_cells(own, stop_if_asked);
    }
  }
  std::erase_if(ensembles, [](const Fluctuations& own) { return own.moved.empty(); });
}

Eigen::MatrixXd means_of_cells(const Eigen::MatrixXd& series, Eigen::Index length) {
  Eigen::MatrixXd cells(series.rows() / length, series.cols());
  for (Eigen::Index j = 0; j < cells.cols(); ++j)
    cells.col(j) = Eigen::Map<const Eigen::MatrixXd>(&series(0, j), length, cells.rows()).colwise().mean();
  return cells;
}

Eigen::MatrixXd scatter_matrix(const Eigen::MatrixXd& samples, const std::function<void()>& stop_if_asked) {
  return column_products(samples.rowwise() - samples.colwise().mean(), stop_if_asked);
}

std::optional<Eigen::MatrixXd> whitening_for(const Eigen::MatrixXd& covariance) {
  // Below this share of a value's variance, what the others leave of it is rounding.
  constexpr double kLeastLeft = 1e-13;
  const std::optional<Eigen::MatrixXd> factor = cholesky_factor(covariance);
  if (!factor) return {};
  Eigen::MatrixXd whitening =
      triangular_solution(*factor, Eigen::MatrixXd::Identity(covariance.rows(), covariance.cols()))
          .transpose();
  const Eigen::ArrayXd inflation =
      whitening.colwise().squaredNorm().transpose().cwiseProduct(covariance.diagonal());
  if (!(inflation < 1 / kLeastLeft).all()) return {};
  return whitening;
}

}  // namespace calibar
