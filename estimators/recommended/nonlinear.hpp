// What skewed values and a curved observable do to an interval on a short series.
#pragma once

#include <functional>
#include <vector>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/sample.hpp"

namespace calibar {

/// How far an observable moves when the means of its terms are shifted by the argument.
using Change = std::function<double(Values)>;

/// That of a smooth statistic, which must outlive it.
Change change_of(const Statistic& statistic);

/// The bias that the observable's curvature gives it; zero for a linear one. `draws` holds, for each term,
/// samples of the error of its mean times sqrt(n). Each is applied with both signs.
double curvature_bias(const Change& change, const std::vector<std::vector<double>>& draws, double n);

/// The interval that reaches so many errors to either side, if the error grows by the fraction `growth` for
/// each error of distance, as it does for a log-normal law.
Interval skewed_interval(double centre, double error, double reach, double growth);

}  // namespace calibar
