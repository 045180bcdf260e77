// Boost.Math's distributions, kept out of other files' compile times.
#pragma once

namespace calibar {

double normal_cdf(double x);
double normal_quantile(double p);
/// Infinite degrees of freedom give the normal law.
double student_quantile(double p, double degrees_of_freedom);
double student_cdf(double x, double degrees_of_freedom);
double chi_squared_quantile(double p, double degrees_of_freedom);
/// The chance of at least so many events, each of probability p.
double binomial_tail(double events, double trials, double p);

}  // namespace calibar
