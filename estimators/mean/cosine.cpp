// The equal-weighted cosine estimator (Lazarus, Lewis, Stock & Watson 2018). Where the spectrum is flat, the
// slowest cosine coefficients are independent normals of variance n Var(mean), so Student's t is exact.
#include <cmath>

#include "calibar/estimators/mean_error.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/numerics/fourier.hpp"

namespace calibar {

Estimate cosine_error(const Autocovariance& acov, const CosineOptions& options) {
  const std::size_t n = acov.series_length();
  const std::size_t count =
      options.frequencies.value_or(static_cast<std::size_t>(0.4 * std::cbrt(square(real(n))) + 1e-9));
  if (count == 0 || count >= n) return too_short("the series is too short for its number of cosines");
  // n Var(mean) is the mean of the squares of the coefficients.
  double variance = 0;
  for (const double coefficient : cosine_coefficients(acov.deviations(), count))
    variance += square(coefficient) / real(count);
  Estimate answer = from_long_run_variance(variance, acov);
  answer.degrees_of_freedom = real(count);
  return answer;
}

}  // namespace calibar
