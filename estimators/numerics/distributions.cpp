#include "calibar/estimators/numerics/distributions.hpp"

#include <boost/math/distributions/chi_squared.hpp>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/special_functions/trigamma.hpp>
#include <cmath>

namespace calibar {
namespace {

namespace math = boost::math;
// Working in long double would cost ten times as much, for the last digit.
using Policy = math::policies::policy<math::policies::promote_double<false>>;
using Normal = math::normal_distribution<double, Policy>;
using Student = math::students_t_distribution<double, Policy>;

}  // namespace

double normal_cdf(double x) { return cdf(Normal(), x); }

double normal_quantile(double p) { return quantile(Normal(), p); }

double student_quantile(double p, double degrees_of_freedom) {
  return std::isinf(degrees_of_freedom) ? normal_quantile(p) : quantile(Student(degrees_of_freedom), p);
}

double student_cdf(double x, double degrees_of_freedom) { return cdf(Student(degrees_of_freedom), x); }

double chi_squared_quantile(double p, double degrees_of_freedom) {
  return quantile(math::chi_squared_distribution<double, Policy>(degrees_of_freedom), p);
}

double binomial_tail(double events, double trials, double p) {
  return events < 1 ? 1 : math::ibeta(events, trials - events + 1, p, Policy());
}

double fisher_tail(double ratio, double top, double bottom) {
  return math::ibeta(bottom / 2, top / 2, bottom / (bottom + top * ratio), Policy());
}

double fisher_density(double ratio, double top, double bottom) {
  const double share = bottom / (bottom + top * ratio);
  return math::ibeta_derivative(bottom / 2, top / 2, share, Policy()) * share * share * top / bottom;
}

double hotelling_quantile(double p, double dimensions, double degrees_of_freedom) {
  if (std::isinf(degrees_of_freedom)) return chi_squared_quantile(p, dimensions);
  const double share =
      math::ibeta_inv(dimensions / 2, (degrees_of_freedom - dimensions + 1) / 2, p, Policy());
  return degrees_of_freedom * share / (1 - share);
}

double hotelling_tail(double squared_distance, double dimensions, double degrees_of_freedom) {
  if (std::isinf(squared_distance)) return 0;
  if (std::isinf(degrees_of_freedom)) return math::gamma_q(dimensions / 2, squared_distance / 2, Policy());
  const double rest = degrees_of_freedom - dimensions + 1;
  return fisher_tail(squared_distance * rest / (dimensions * degrees_of_freedom), dimensions, rest);
}

double log_chi_squared_variance(double degrees_of_freedom) {
  return math::trigamma(degrees_of_freedom / 2, Policy());
}

double degrees_of_freedom_for(double log_variance) {
  // The inverse of the variance is close to a straight line of slope 1/2, so this converges fast.
  double degrees = 2 / log_variance + 1;
  for (int step = 0; step < 40; ++step) {
    const double change = 2 / log_variance - 2 / log_chi_squared_variance(degrees);
    degrees += change;
    if (std::abs(change) < 1e-12 * degrees) break;
  }
  return degrees;
}

}  // namespace calibar
