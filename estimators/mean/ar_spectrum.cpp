// The spectrum at frequency zero of a Yule-Walker fit whose order AIC chooses, as coda's spectrum0.ar has it
// (Plummer et al. 2006).
#include "calibar/estimators/autoregression.hpp"
#include "calibar/estimators/mean_error.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {

Estimate ar_spectrum_error(const Autocovariance& acov) {
  const double n = real(acov.series_length());
  const Autoregression fit = fit_autoregression(acov);
  const double order = real(fit.coefficients.size());
  // S(0) = sigma^2 / (1 - the sum of the coefficients)^2, with one degree of freedom lost to each fitted
  // number.
  return from_long_run_variance(fit.long_run_variance() * n / (n - order - 1), acov, {{"order", order}});
}

}  // namespace calibar
