// Lagged product sums, computed directly. Every vector width adds in the same order.
#pragma once

#include <algorithm>
#include <array>
#include <cstring>
#include <vector>

#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {

/// The sums over t of x_t x_(t+k), for as many k from `first_lag` on as eight of the processor's widest
/// vectors hold.
std::vector<double> lag_products(Values x, std::size_t first_lag);

/// Computes `lag_products` with vectors of four or of eight doubles.
template <std::size_t kWidth>
class LagProducts {
  using Vector [[gnu::vector_size(kWidth * sizeof(double))]] = double;

 public:
  [[gnu::always_inline]] static std::vector<double> of(Values x, std::size_t first_lag) {
    Vector sums[kVectors] = {};
    std::size_t start = 0;
    for (; start + first_lag + kReach <= x.size(); start += kStretch)
      add(sums, &x[start], &x[start + first_lag]);
    // At the end of the series, zeros stand for the values that are missing.
    for (; start + first_lag < x.size(); start += kStretch) {
      std::array<double, kStretch> earlier{};
      std::array<double, kReach> later{};
      std::copy_n(&x[start], std::min(kStretch, x.size() - start), earlier.begin());
      std::ranges::copy(x.subspan(start + first_lag), later.begin());
      add(sums, earlier.data(), later.data());
    }
    std::vector<double> products(kLags);
    std::memcpy(products.data(), sums, sizeof sums);
    static_assert(sizeof sums == kLags * sizeof(double));
    return products;
  }

 private:
  /// Eight independent sums keep the processor's adders busy.
  static constexpr std::size_t kVectors = 8, kLags = kVectors * kWidth;
  static constexpr std::size_t kApart = 8, kTogether = 4, kStretch = kApart * kTogether,
                               kReach = kStretch + kLags;

  /// Values that are 8 apart are taken together, as they meet mostly the same later ones, which are then
  /// loaded once.
  [[gnu::always_inline]] static void add(Vector* sums, const double* earlier, const double* later) {
    constexpr std::size_t kShift = kApart / kWidth;
#pragma GCC unroll 1
    for (std::size_t t = 0; t < kApart; ++t) {
#pragma GCC unroll 16
      for (std::size_t i = 0; i < kVectors + (kTogether - 1) * kShift; ++i) {
        Vector partners;  // copied, as they need not be aligned
        std::memcpy(&partners, later + t + kWidth * i, sizeof partners);
#pragma GCC unroll 4
        for (std::size_t j = 0; j < kTogether; ++j) {
          if (i >= j * kShift && i - j * kShift < kVectors)
            sums[i - j * kShift] += earlier[t + j * kApart] * partners;
        }
      }
    }
  }
};

}  // namespace calibar
