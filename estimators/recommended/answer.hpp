// From the outlines of an observable's terms to its error bar.
#pragma once

#include <vector>

#include "calibar/estimators/recommended/nonlinear.hpp"
#include "calibar/estimators/recommended/outline.hpp"

namespace calibar {

/// A smooth function of means, as far as `recommended` needs to know it.
struct OutlinedObservable {
  double value = 0;
  std::vector<Outline> terms;
  /// The observable's slope in the mean of each term.
  std::vector<double> slopes;
  /// Those of the linearised series, which is the sum of the terms times their slopes.
  Moments moments;
  Change change;
  /// A skewness of the values that does not shape the interval, but that a run must outgrow before it is
  /// enough.
  double hidden_skewness = 0;
};

Estimate recommended_answer(const OutlinedObservable& observable, const Request& request);

}  // namespace calibar
