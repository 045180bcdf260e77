#include "calibar/estimators/linear_algebra/matrices.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/QR>
#include <algorithm>

namespace calibar {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// The first columns of Q.
MatrixXd columns_of(const auto& factors, Eigen::Index count) {
  MatrixXd columns = MatrixXd::Identity(factors.rows(), count);
  factors.householderQ().applyThisOnTheLeft(columns);
  return columns;
}

/// So many rows take a fraction of a second, if each needs this many multiplications.
Eigen::Index rows_at_once(Eigen::Index multiplications) { return 1 + 500'000'000 / (1 + multiplications); }

}  // namespace

MatrixXd product(MatrixView left, MatrixView right) { return left * right; }

MatrixXd column_products(MatrixView left, MatrixView right) { return left.transpose() * right; }

MatrixXd column_products(MatrixView matrix) {
  MatrixXd products = MatrixXd::Zero(matrix.cols(), matrix.cols());
  products.selfadjointView<Eigen::Lower>().rankUpdate(matrix.transpose());
  return products.selfadjointView<Eigen::Lower>();
}

MatrixXd product(MatrixView left, MatrixView right, const std::function<void()>& stop_if_asked) {
  MatrixXd whole(left.rows(), right.cols());
  for (Eigen::Index first = 0, rows = 0; first < left.rows(); first += rows) {
    stop_if_asked();
    rows = std::min(rows_at_once(right.size()), left.rows() - first);
    if (rows == left.rows()) return product(left, right);
    whole.middleRows(first, rows) = product(left.middleRows(first, rows), right);
  }
  return whole;
}

MatrixXd column_products(MatrixView matrix, const std::function<void()>& stop_if_asked) {
  MatrixXd sum = MatrixXd::Zero(matrix.cols(), matrix.cols());
  for (Eigen::Index first = 0, rows = 0; first < matrix.rows(); first += rows) {
    stop_if_asked();
    rows = std::min(rows_at_once(sum.size() / 2), matrix.rows() - first);
    sum += column_products(matrix.middleRows(first, rows));
  }
  return sum;
}

MatrixXd triangular_factor(const MatrixXd& matrix) {
  const Eigen::Index rows = std::min(matrix.rows(), matrix.cols());
  return matrix.householderQr().matrixQR().topRows(rows).triangularView<Eigen::Upper>();
}

MatrixXd orthogonal_factor(const MatrixXd& matrix) {
  return columns_of(matrix.householderQr(), matrix.rows());
}

// A further column of R holds Q' times the vector.
double length_along_columns(const MatrixXd& matrix, const VectorXd& vector) {
  MatrixXd both(matrix.rows(), matrix.cols() + 1);
  both << matrix, vector;
  return triangular_factor(both).col(matrix.cols()).head(matrix.cols()).norm();
}

MatrixXd pseudo_inverse(const MatrixXd& matrix) {
  const Eigen::HouseholderQR<MatrixXd> factors = matrix.householderQr();
  return triangular_solution(factors.matrixQR().topRows(matrix.cols()),
                             columns_of(factors, matrix.cols()).transpose());
}

MatrixXd triangular_solution(MatrixView upper, MatrixXd target) {
  // Eigen's solver does not take an empty matrix.
  if (target.size() > 0) upper.triangularView<Eigen::Upper>().solveInPlace(target);
  return target;
}

MatrixXd orthonormal_basis(const MatrixXd& matrix) {
  const Eigen::ColPivHouseholderQR<MatrixXd> factors(matrix);
  return columns_of(factors, factors.rank());
}

PivotedFactor pivoted_factor(const MatrixXd& matrix, double least_share) {
  Eigen::ColPivHouseholderQR<MatrixXd> factors(matrix);
  const auto& columns = factors.colsPermutation().indices();
  return {factors.matrixR().topRows(factors.setThreshold(least_share).rank()).triangularView<Eigen::Upper>(),
          {columns.begin(), columns.end()}};
}

std::optional<MatrixXd> cholesky_factor(const MatrixXd& symmetric) {
  const Eigen::LLT<MatrixXd> factors(symmetric);
  if (factors.info() != Eigen::Success) return {};
  const MatrixXd upper = factors.matrixU();
  return upper.allFinite() ? std::optional(upper) : std::nullopt;
}

MatrixXd symmetric_inverse(const MatrixXd& symmetric) {
  return symmetric.ldlt().solve(MatrixXd::Identity(symmetric.rows(), symmetric.cols()));
}

Eigensystem eigensystem(const MatrixXd& symmetric) {
  const Eigen::SelfAdjointEigenSolver<MatrixXd> solver(symmetric);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

VectorXd eigenvalues(const MatrixXd& symmetric) {
  return Eigen::SelfAdjointEigenSolver<MatrixXd>(symmetric, Eigen::EigenvaluesOnly).eigenvalues();
}

}  // namespace calibar
