// Means, spreads and quantiles of a list of numbers.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace calibar {

using Values = std::span<const double>;

inline double square(double x) { return x * x; }

/// A count as a real number, for formulas.
inline double real(std::size_t count) { return static_cast<double>(count); }

/// Summed about the first value, so that a large offset costs no precision.
double mean_of(Values values);
/// The mean of value - origin.
double mean_about(Values values, double origin);

/// The sum of squares about the mean.
double squared_deviations(Values values);

/// With divisor n - 1.
double sample_variance(Values values);

/// The standard error of the mean of independent values: sqrt(sample variance / n).
double std_error_of_mean(Values values);

/// The sum of the products of two lists of equal length.
double dot_product(Values first, Values second);

std::vector<double> centred(Values values);

/// Means of consecutive blocks. A tail too short for a block is dropped.
std::vector<double> block_means(Values values, std::size_t block_length);

/// Linear interpolation between order statistics (Hyndman & Fan's type 7).
double sorted_quantile(Values sorted, double p);

/// The quantile of values in any order, found in linear time.
double quantile_of(Values values, double share);
std::vector<double> quantiles_of(Values values, Values shares);

/// The normal quantile of each value's rank, with Blom's offset of 3/8. Ties share their average rank.
std::vector<double> normal_scores(Values values);

/// Rounded up to two significant digits, for a length that is advised.
double rounded_up(double length);

}  // namespace calibar
