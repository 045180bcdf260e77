#include "calibar/estimators/fit/weights.hpp"
#include "calibar/estimators/linear_algebra/matrices.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace calibar {
namespace {

constexpr Eigen::Index kFolds = 10;

Estimate singular_covariance() {
  return failed(
      "the covariance of the data is singular, as some values follow from the others; leave those out, or "
      "use "
      "diagonal weights");
}

Weighting weights_from(const Eigen::MatrixXd& covariance) {
  const auto whitening = whitening_for(covariance);
  return whitening ? Weighting{.whitening = *whitening} : Weighting{singular_covariance()};
}

/// The covariance of the draws. If a fold is given, its draws are left out.
Eigen::MatrixXd covariance_of_draws(const DataErrors& data, const Fluctuations& own,
                                    std::optional<Eigen::Index> fold = {}) {
  if (own.rows->is_stated) return column_products(own.cells);
  const Eigen::Index cells = own.cells.rows();
  const Eigen::MatrixXd kept =
      fold ? own.draws(*fold * cells / kFolds, (*fold + 1) * cells / kFolds) : own.draws();
  return scatter_matrix(kept, data.stop_if_asked) / real(kept.rows() - 1);
}

/// From all rows: by their draws, or by bins of this length.
Weighting weights_from_all_rows(const DataErrors& data, std::optional<Eigen::Index> bin_length) {
  Eigen::MatrixXd covariance = Eigen::MatrixXd::Zero(data.errors.size(), data.errors.size());
  for (const Fluctuations& own : data.ensembles) {
    const bool is_binned = bin_length && !own.rows->is_stated;
    const Eigen::Index samples = is_binned ? own.series.rows() / *bin_length : own.cells.rows();
    if (samples <= std::ssize(own.moved) && !own.rows->is_stated)
      return {too_short(
          fmt::format("the covariance of {} values is singular, as the ensemble '{}' has only {} {}",
                      own.moved.size(), own.rows->name, samples, is_binned ? "bins" : "rows"))};
    own.add(is_binned ? scatter_matrix(means_of_cells(own.series, *bin_length), data.stop_if_asked) /
                            real(samples * (samples - 1))
                      : covariance_of_draws(data, own),
            true, covariance);
  }
  return weights_from(covariance);
}

bool has_enough_for_folds(const Fluctuations& own) {
  return own.suffices(own.cells.rows() * (kFolds - 1) / kFolds);
}

/// For each fold, the inverse covariance of the other rows. It is empty if one of those is singular.
std::vector<Eigen::MatrixXd> weights_of_folds(const DataErrors& data, bool with_correlations) {
  std::vector<Eigen::MatrixXd> weights;
  for (Eigen::Index fold = 0; fold < kFolds; ++fold) {
    Eigen::MatrixXd covariance = Eigen::MatrixXd::Zero(data.errors.size(), data.errors.size());
    for (const Fluctuations& own : data.ensembles)
      own.add(covariance_of_draws(data, own, fold), with_correlations && has_enough_for_folds(own),
              covariance);
    const auto whitening = whitening_for(covariance);
    // The errors are near 1 in these units, unless a value hardly moves outside this fold.
    constexpr double kLeastVariance = 1e-8;
    if (!whitening || covariance.diagonal().minCoeff() < kLeastVariance) return {};
    weights.emplace_back(column_products(*whitening, data.stop_if_asked));
  }
  return weights;
}

/// `changes` has, for each fold, what turns its fluctuations into their corrections.
void add_corrections(const DataErrors& data, const Fluctuations& own,
                     const std::vector<Eigen::MatrixXd>& changes, Weighting& weights) {
  std::vector<Eigen::Index> reached;
  for (Eigen::Index i = 0; i < data.errors.size(); ++i) {
    if (!changes[0](i, own.moved).isZero(0) || !changes[1](i, own.moved).isZero(0)) reached.push_back(i);
  }
  Eigen::MatrixXd series(own.series.rows(), reached.size());
  for (Eigen::Index fold = 0, first = 0; fold < kFolds; ++fold) {
    const Eigen::Index end =
        fold + 1 < kFolds ? (fold + 1) * own.cells.rows() / kFolds * own.cell_length : series.rows();
    const Eigen::MatrixXd change = changes[fold](reached, own.moved).transpose();
    // A fold may hold pieces of several runs.
    for (Eigen::Index rows = 1; first < end; first += std::exchange(rows, 1)) {
      while (first + rows < end && own.order[first + rows] == own.order[first] + rows) ++rows;
      series.middleRows(own.order[first], rows) =
          product(own.series.middleRows(own.order[first], rows), change, data.stop_if_asked);
    }
  }
  for (Eigen::Index j = 0; j < series.cols(); ++j) {
    data.stop_if_asked();
    series.col(j) *= data.errors[reached[j]];
    weights.corrections.push_back(mean_on(own.rows, {series.col(j).begin(), series.col(j).end()}));
    weights.corrected.push_back(reached[j]);
  }
}

/// Weights that come from the same rows as the means favour what happened to fluctuate little, so the error
/// comes out too small. Here fold f has its own weights W_f, from the other rows. The sum of the folds' sums
/// of squares is that of one ordinary fit: its weights are the average W of the W_f, and its data have each
/// row's fluctuation multiplied by W_f / W.
Weighting cross_fitted_weights(const DataErrors& data) {
  Weighting weights;
  for (const Fluctuations& own : data.ensembles) {
    if (own.moved.size() > 1 && !has_enough_for_folds(own))
      weights.remarks.warnings.emplace_back(
          WarningKind::adjusted, fmt::format("The {} rows of '{}' are too few for the correlations of {} "
                                             "values, so the fit has fallen back to "
                                             "diagonal weights for them. Its errors hold, but fewer values "
                                             "or more rows may make them smaller.",
                                             own.series.rows(), own.rows->name, own.moved.size()));
  }
  std::vector<Eigen::MatrixXd> folds = weights_of_folds(data, true);
  if (folds.empty()) {
    if (weights.remarks.warnings.empty() && !weights_from_all_rows(data, {}).remarks.ok())
      return {singular_covariance()};
    folds = weights_of_folds(data, false);
    weights.remarks.warnings = {{WarningKind::adjusted,
                                 "The covariance of the data is singular once a tenth of the rows is left "
                                 "out, so the fit has fallen back to diagonal weights."}};
  }
  if (folds.empty())
    return {
        too_short("a value of the data moves in only a tenth of the rows, which is too little to weight it")};
  Eigen::MatrixXd average = Eigen::MatrixXd::Zero(data.errors.size(), data.errors.size());
  for (const Eigen::MatrixXd& own : folds) average += own / kFolds;
  const auto root = whitening_for(average);
  if (!root) return {singular_covariance()};
  weights.whitening = product(*root, average, data.stop_if_asked);
  // A matrix of zeros stays exact in this order, so that independent ensembles do not correct each other.
  for (Eigen::MatrixXd& own : folds)
    own = column_products(*root, product(*root, own - average, data.stop_if_asked));
  for (const Fluctuations& own : data.ensembles) {
    if (!own.rows->is_stated) add_corrections(data, own, folds, weights);
  }
  return weights;
}

}  // namespace

Weighting weights_for(const DataErrors& data, const FitOptions& options, const Eigen::MatrixXd& given) {
  switch (options.weights) {
    case FitWeights::diagonal:
      return {.whitening = Eigen::MatrixXd::Identity(data.errors.size(), data.errors.size())};
    case FitWeights::full:
      return weights_from_all_rows(data, {});
    case FitWeights::binned:
      return weights_from_all_rows(data, static_cast<Eigen::Index>(options.bin_length));
    case FitWeights::given:
      return weights_from(given);
    default:
      return cross_fitted_weights(data);
  }
}

}  // namespace calibar
