// Transport coefficients as derived results. A single one is a matrix with one element.
#pragma once

#include "calibar/estimators/transport.hpp"

namespace calibar {

/// The matrix B exp(M) B', as a function of independent errors of size 1 in the elements of M.
struct PositiveMatrix {
  /// B, column by column.
  std::vector<double> basis;
  /// The lower triangle of the symmetric M, row by row, and the errors of those elements.
  std::vector<double> logarithm = {}, errors = {};

  std::vector<double> operator()(std::span<const double> deviates) const;

  /// Each error is a stated number with the name in `sources`, and with the warnings and details of
  /// `remarks`.
  [[nodiscard]] Derived derived(const std::vector<std::string>& sources, const Estimate& remarks) const;
};

}  // namespace calibar
