// How the data of a fit fluctuate: what its weights and its test are made from.
#pragma once

#include <Eigen/Core>
#include <optional>

#include "calibar/estimators/derived/steps.hpp"

namespace calibar {

/// What one ensemble does to the data, in units of their errors.
struct Fluctuations {
  std::shared_ptr<const EnsembleRows> rows;
  /// The positions of the values that it moves. Each matrix has a column for each.
  std::vector<Eigen::Index> moved = {};
  /// The influence series of those values.
  Eigen::MatrixXd series = {};
  /// The ensemble's rows, with the runs in an order that does not depend on the one they were given in.
  std::vector<Eigen::Index> order = {};
  /// The means of the series over cells of `cell_length` rows, in that order. A stated ensemble has one cell,
  /// which is its exact error.
  Eigen::MatrixXd cells = {};
  Eigen::Index cell_length = 1;
  /// The product of each cell with itself and with the one before, over all directions of the data alike.
  Eigen::VectorXd squares = {}, lag_products = {};
  /// The least among those values.
  double n_eff = HUGE_VAL;

  /// Nearly independent samples of the errors, one from each cell but those from `first` up to `end`.
  [[nodiscard]] Eigen::MatrixXd draws(Eigen::Index first = 0, Eigen::Index end = 0) const;
  /// Whether so many samples give correlations whose inverse is worth having.
  [[nodiscard]] bool suffices(Eigen::Index samples) const {
    return rows->is_stated || samples >= 2 * std::ssize(moved);
  }
  /// Adds a covariance of the moved values to that of all values, with or without its correlations.
  void add(const Eigen::MatrixXd& own, bool with_correlations, Eigen::MatrixXd& covariance) const;
};

struct DataErrors {
  /// `names` are what a message calls the values.
  DataErrors(const Derived& data, const std::vector<std::string>& names, std::function<void()> stop);

  /// Why the data cannot be weighted, if so.
  Estimate obstacle;
  Eigen::VectorXd errors;
  std::vector<Fluctuations> ensembles;
  /// For all work on these fluctuations.
  std::function<void()> stop_if_asked;
};

/// The means of consecutive stretches of the rows. A shorter rest is dropped.
Eigen::MatrixXd means_of_cells(const Eigen::MatrixXd& series, Eigen::Index length);

/// The sums of the products of the columns, each about its mean.
Eigen::MatrixXd scatter_matrix(const Eigen::MatrixXd& samples, const std::function<void()>& stop_if_asked);

/// The matrix U for which the inverse of the covariance is U'U; nothing if it is singular.
std::optional<Eigen::MatrixXd> whitening_for(const Eigen::MatrixXd& covariance);

}  // namespace calibar
