#include "calibar/estimators/mean_error.hpp"

#include <cmath>

#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {

Estimator linearised(MeanErrorMethod method) {
  return each_statistic([method = std::move(method)](const Statistic& statistic, const Request& request) {
    if (!statistic.observable().smooth()) return failed("this method needs a smooth function of means");
    const Autocovariance& acov = statistic.linearised();
    if (!std::isnormal(acov(0))) return failed("the linearised series has no finite, non-zero variance");
    Estimate answer = method(acov);
    if (!answer.ok()) return answer;
    const double n = real(acov.series_length());
    const double tau_int =
        answer.details.try_emplace("tau_int", n * square(answer.std_error) / (2 * acov(0))).first->second;
    answer.details["n_eff"] = n / (2 * tau_int);
    if (answer.degrees_of_freedom) {
      answer.details["degrees_of_freedom"] = *answer.degrees_of_freedom;
      answer.intervals = symmetric_intervals(statistic.point().value, answer.std_error, request.levels,
                                             *answer.degrees_of_freedom);
    }
    return answer;
  });
}

Estimate from_long_run_variance(double variance, const Autocovariance& acov, Details details) {
  // The autocovariances of all lags sum to zero, so a window that takes them all leaves only rounding error.
  constexpr double kLeastVarianceRatio = 1e-13;
  Estimate answer = variance > kLeastVarianceRatio * acov(0)
                        ? Estimate{.std_error = std::sqrt(variance / real(acov.series_length()))}
                        : failed("the estimated variance of the mean is not positive");
  answer.details = std::move(details);
  return answer;
}

}  // namespace calibar
