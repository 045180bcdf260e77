// Boost.Math's distributions, kept out of other files' compile times.
#pragma once

namespace calibar {

double normal_cdf(double x);
double normal_quantile(double p);
/// Infinite degrees of freedom give the normal law.
double student_quantile(double p, double degrees_of_freedom);
double student_cdf(double x, double degrees_of_freedom);
double chi_squared_quantile(double p, double degrees_of_freedom);
/// The chance that Fisher's ratio of two variances, with these degrees of freedom, exceeds `ratio`.
double fisher_tail(double ratio, double top, double bottom);
double fisher_density(double ratio, double top, double bottom);
/// Hotelling's law of the squared distance of a mean in so many dimensions, whose covariance has these
/// degrees of freedom. If they are infinite, it is the chi-squared law.
double hotelling_quantile(double p, double dimensions, double degrees_of_freedom);
double hotelling_tail(double squared_distance, double dimensions, double degrees_of_freedom);

/// The variance of the logarithm of a chi-squared variable, and the degrees of freedom that give a variance.
double log_chi_squared_variance(double degrees_of_freedom);
double degrees_of_freedom_for(double log_variance);

/// The chance of at least so many events, each of probability p.
double binomial_tail(double events, double trials, double p);

}  // namespace calibar
