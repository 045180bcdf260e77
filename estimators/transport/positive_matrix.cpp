#include "calibar/estimators/transport/positive_matrix.hpp"

#include <cmath>
#include <stdexcept>

#include "calibar/estimators/derived/steps.hpp"
#include "calibar/estimators/linear_algebra/matrices.hpp"

namespace calibar {
namespace {

Eigen::Map<const Eigen::MatrixXd> as_square_matrix(Values elements) {
  const Eigen::Index size = std::lround(std::sqrt(elements.size()));
  if (size == 0 || size * size != std::ssize(elements))
    throw std::invalid_argument("the values are not those of a square matrix");
  return {elements.data(), size, size};
}

}  // namespace

std::vector<double> PositiveMatrix::operator()(Values deviates) const {
  const auto b = as_square_matrix(basis);
  Eigen::MatrixXd m = Eigen::MatrixXd::Zero(b.rows(), b.rows());
  for (Eigen::Index i = 0, e = 0; i < m.rows(); ++i) {
    for (Eigen::Index j = 0; j <= i; ++j, ++e) m(i, j) = logarithm.at(e) + errors.at(e) * deviates[e];
  }
  const Eigensystem axes = eigensystem(m);
  const Eigen::MatrixXd root =
      product(b, axes.vectors) * (axes.values / 2).array().exp().matrix().asDiagonal();
  const Eigen::MatrixXd whole = column_products(root.transpose());
  return {whole.data(), whole.data() + whole.size()};
}

Derived PositiveMatrix::derived(const std::vector<std::string>& sources, const Estimate& remarks) const {
  std::vector<Derived> deviates;
  for (const std::string& name : sources)
    deviates.push_back(stated(0, 1, name, remarks.warnings, all_details(remarks)));
  return derive(*this, stack(deviates));
}

Derived Transport::derived() const {
  if (status == Status::constant)
    return solved({.values = {value}, .influences = {{}}, .warnings = warnings});
  if (!ok()) return without_values(Derived(), 1, *this);
  return PositiveMatrix{{std::sqrt(value)}, {0}, {std_error / value}}.derived({source}, *this);
}

Derived with_others_at_zero(const Derived& matrix) {
  const auto function = [](Values elements) {
    const Eigen::VectorXd own = symmetric_inverse(as_square_matrix(elements)).diagonal().cwiseInverse();
    return std::vector(own.begin(), own.end());
  };
  return derive(function, matrix);
}

}  // namespace calibar
