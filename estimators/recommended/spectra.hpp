// The spectra that `recommended` holds possible before it has seen a series.
#pragma once

#include "calibar/estimators/recommended/constants.hpp"
#include "calibar/estimators/spectra/prior.hpp"

namespace calibar {

/// Its value at zero frequency is n Var(mean), in a run of finite length.
struct MeanPrior : Prior {
  explicit MeanPrior(const FittedConstants& fitted = {});

  FittedConstants constants;
};

/// The prior that the fitted constants give. It is computed once.
const MeanPrior& standard_prior();

}  // namespace calibar
