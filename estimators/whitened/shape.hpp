// How the error of an observable departs from a Gaussian on a short series.
#pragma once

#include <cstddef>

#include "calibar/estimators/autoregression.hpp"
#include "calibar/estimators/sample.hpp"

namespace calibar {

/// A first look at one series, through an autoregression of the order that Schwarz's criterion picks.
struct Pilot {
  explicit Pilot(const Autocovariance& acov);

  Autoregression fit;
  double variance;
  double tau_int;
  /// At most n.
  double n_eff;
  /// The skewness of the values, over sqrt(n_eff).
  double skewness = 0;
  /// The square of that, which is large where a few excursions carry the variance, and so larger ones are
  /// still to come. It fades out for a series of two values, which has shown all that it has.
  double tail = 0;
};

struct Shape {
  /// This is the largest among the linearised series and the terms of the observable.
  double slowest_tau_int;
  /// This is the heaviest tail among them, cut off at 1. A term counts by its share of the variance, which
  /// exceeds 1 where terms cancel.
  double tail;
  /// This is the skewness of whichever series has that tail.
  double skewness;
};

Shape shape_of(const Statistic& statistic, const Pilot& linearised);

/// The bias that the observable's curvature gives it. Each of `count` cosine coefficients of the terms stands
/// for one draw of the errors of their means, which is applied with both signs. Zero for a linear observable.
double curvature_bias(const Statistic& statistic, std::size_t count);

}  // namespace calibar
