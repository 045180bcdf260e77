// Products and decompositions of dense matrices.
//
// Eigen's templates for these take many seconds to compile, in every unit and for every type of expression
// that uses them. So they are compiled only in this folder, and other files include only Eigen/Core and call
// `product` in place of * between two matrices.
#pragma once

#include <Eigen/Core>
#include <functional>
#include <optional>
#include <vector>

namespace calibar {

/// A matrix or a block of one. Any other expression is evaluated first.
using MatrixView = const Eigen::Ref<const Eigen::MatrixXd>&;

Eigen::MatrixXd product(MatrixView left, MatrixView right);
/// The product of each column of `left` with each column of `right`.
Eigen::MatrixXd column_products(MatrixView left, MatrixView right);
/// The products of one matrix's columns with each other, in half the time of the general form.
Eigen::MatrixXd column_products(MatrixView matrix);
/// For a first matrix of very many rows. These take some at a time, and ask in between whether to stop.
Eigen::MatrixXd product(MatrixView left, MatrixView right, const std::function<void()>& stop_if_asked);
Eigen::MatrixXd column_products(MatrixView matrix, const std::function<void()>& stop_if_asked);

/// R of the QR decomposition, without its rows of zeros.
Eigen::MatrixXd triangular_factor(const Eigen::MatrixXd& matrix);
/// The whole square Q of the QR decomposition.
Eigen::MatrixXd orthogonal_factor(const Eigen::MatrixXd& matrix);
/// The length of the part of a vector that lies in the space of the matrix's columns.
double length_along_columns(const Eigen::MatrixXd& matrix, const Eigen::VectorXd& vector);
/// The matrix that takes data to their least-squares fit by these independent columns.
Eigen::MatrixXd pseudo_inverse(const Eigen::MatrixXd& matrix);
/// The X for which `upper` times X is `target`. Only the upper triangle is read.
Eigen::MatrixXd triangular_solution(MatrixView upper, Eigen::MatrixXd target);

/// Orthonormal columns that span the same space as the matrix's.
Eigen::MatrixXd orthonormal_basis(const Eigen::MatrixXd& matrix);

/// The QR decomposition that takes at each step the column with most left in it.
struct PivotedFactor {
  /// R, with a row for each column that has more than `least_share` of the first one's length left in it.
  Eigen::MatrixXd upper;
  /// For each column of R, its position in the matrix.
  std::vector<Eigen::Index> columns;
};
PivotedFactor pivoted_factor(const Eigen::MatrixXd& matrix, double least_share);

// These read only the lower triangle of a symmetric matrix.

/// The upper triangle U for which the matrix is U'U; nothing unless the matrix is positive definite.
std::optional<Eigen::MatrixXd> cholesky_factor(const Eigen::MatrixXd& symmetric);
/// The inverse of a positive definite matrix. It pivots, and so bears one that is all but singular.
Eigen::MatrixXd symmetric_inverse(const Eigen::MatrixXd& symmetric);

struct Eigensystem {
  /// In ascending order.
  Eigen::VectorXd values;
  /// A column for each value.
  Eigen::MatrixXd vectors;
};
Eigensystem eigensystem(const Eigen::MatrixXd& symmetric);
Eigen::VectorXd eigenvalues(const Eigen::MatrixXd& symmetric);

}  // namespace calibar
