#include "calibar/estimators/mean_error.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {

Estimate naive_error(const Autocovariance& acov) {
  return {.std_error = std_error_of_mean(acov.deviations()), .details = {{"tau_int", 0.5}}};
}

}  // namespace calibar
