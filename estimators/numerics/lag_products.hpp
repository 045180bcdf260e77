// Lagged product sums, computed directly. Every vector width adds in the same order, and so gives the same
// bits.
#pragma once

#include <array>
#include <cstring>

#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {

inline constexpr std::size_t kLagsAtOnce = 32;
using Lags = std::array<double, kLagsAtOnce>;

/// The sums over t of x_t x_(t+k), for k from `first_lag` on, with the widest vectors that the processor has.
Lags lag_products(Values x, std::size_t first_lag);

/// The same with one type of vector. Two values that are 8 apart are taken together, as they meet mostly the
/// same later ones, which are then loaded once.
template <typename Vector>
[[gnu::always_inline]] inline Lags lag_products_with(Values x, std::size_t first_lag) {
  constexpr std::size_t kWidth = sizeof(Vector) / sizeof(double);
  constexpr std::size_t kApart = 8;
  Vector packs[kLagsAtOnce / kWidth] = {};
  std::size_t start = 0;
  for (; start + 2 * kApart + first_lag + kLagsAtOnce <= x.size(); start += 2 * kApart) {
#pragma GCC unroll 1
    for (std::size_t t = start; t < start + kApart; ++t) {
#pragma GCC unroll 8
      for (std::size_t i = 0; i < kLagsAtOnce / kWidth; ++i) {
        Vector near;  // copied, as they need not be aligned
        Vector far;
        std::memcpy(&near, &x[t + first_lag + kWidth * i], sizeof near);
        std::memcpy(&far, &x[t + kApart + first_lag + kWidth * i], sizeof far);
        packs[i] += x[t] * near + x[t + kApart] * far;
      }
    }
  }
  Lags sums;
  for (std::size_t k = 0; k < kLagsAtOnce; ++k) sums[k] = packs[k / kWidth][k % kWidth];
  for (std::size_t t = start; t + first_lag < x.size(); ++t) {
    for (std::size_t k = 0; k < kLagsAtOnce && t + first_lag + k < x.size(); ++k)
      sums[k] += x[t] * x[t + first_lag + k];
  }
  return sums;
}

}  // namespace calibar
