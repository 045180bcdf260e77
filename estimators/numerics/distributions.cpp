#include "calibar/estimators/numerics/distributions.hpp"

#include <boost/math/distributions/chi_squared.hpp>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/students_t.hpp>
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

}  // namespace calibar
