// Synthetic processes with one channel, `x`. Each starts in its stationary law, and throws
// std::invalid_argument for parameters that have none. Public.
#pragma once

#include "calibar/generators/generator.hpp"

namespace calibar {

/// x_t = phi x_(t-1) + noise: Gaussian, with mean 0 and variance 1.
GeneratorPtr ar1_process(double phi);

}  // namespace calibar
