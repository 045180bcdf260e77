// From the binned series of an observable's terms to its error bar.
#pragma once

#include <vector>

#include "calibar/estimators/recommended/nonlinear.hpp"
#include "calibar/estimators/recommended/posterior.hpp"

namespace calibar {

/// A smooth function of means, as far as `recommended` needs to know it.
struct BinnedObservable {
  double value = 0;
  std::vector<BinnedSeries> terms;
  /// The observable's slope in the mean of each term.
  std::vector<double> slopes;
  /// The moments of the linearised series, which is the sum of the terms times their slopes.
  Moments moments;
  Change change;
  /// The values of each term, or the means of their bins. Their tails are looked
  /// at.
  std::vector<Values> values = {};
  /// For each term, the power of a channel that it is. It is empty or 0 where that is not known.
  std::vector<int> powers = {};
  /// A skewness of the values that does not shape the interval, but that a run must outgrow before it is
  /// enough.
  double hidden_skewness = 0;
};

Estimate recommended_answer(const BinnedObservable& observable, const Request& request);

/// What skewed values do to the interval of their mean.
struct Lopsidedness {
  /// The skewness of the mean, which is that of the values over sqrt(N_eff).
  double skewness = 0;
  double widening = 1;
  double growth = 0;

  Lopsidedness(const Moments& moments, double n_eff, const FittedConstants& constants);

  /// The ends of the interval in errors from the mean, where a symmetric one has the ends -t and t.
  [[nodiscard]] Interval reach(double t) const { return skewed_interval(0, 1, widening * t, growth); }
};

}  // namespace calibar
