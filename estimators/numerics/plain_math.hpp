// The logarithm and the exponential without a branch or a call, so that a loop over them is vectorised. They
// are good to 1e-13, and give the same bits on every machine.
#pragma once

#include <bit>
#include <cstdint>
#include <numbers>

namespace calibar {

/// For a positive normal number, which is 2^k m with m near 1; then ln m = 2 artanh((m - 1) / (m + 1)).
inline double plain_log(double x) {
  constexpr std::uint64_t kOne = std::bit_cast<std::uint64_t>(1.0);
  constexpr std::uint64_t kLeastMantissa = std::bit_cast<std::uint64_t>(std::numbers::sqrt2 / 2);
  const auto bits = std::bit_cast<std::uint64_t>(x);
  const std::uint64_t biased_exponent = (bits + (kOne - kLeastMantissa)) >> 52;
  const auto mantissa = std::bit_cast<double>(bits - (biased_exponent << 52) + kOne);
  const double exponent =
      std::bit_cast<double>(std::bit_cast<std::uint64_t>(0x1p52) + biased_exponent) - (0x1p52 + 1023);
  const double s = (mantissa - 1) / (mantissa + 1);
  const double q = s * s;
  const double r = q * q;
  const double series = ((2 + 2.0 / 3 * q) + r * (2.0 / 5 + 2.0 / 7 * q)) +
                        r * r * ((2.0 / 9 + 2.0 / 11 * q) + r * (2.0 / 13 + 2.0 / 15 * q));
  return exponent * std::numbers::ln2 + s * series;
}

/// For x from -700 to 700, which is k ln 2 + r with a small r; then Taylor's series gives exp r.
inline double plain_exp(double x) {
  constexpr double kRounder = 0x1.8p52;  // adding it leaves a whole number in the lowest bits
  const double rounded = x * std::numbers::log2e + kRounder;
  const double r = x - (rounded - kRounder) * std::numbers::ln2;
  const double q = r * r;
  const double low = (1 + r) + q * (1.0 / 2 + r * (1.0 / 6));
  const double middle = (1.0 / 24 + r * (1.0 / 120)) + q * (1.0 / 720 + r * (1.0 / 5040));
  const double high = (1.0 / 40320 + r * (1.0 / 362880)) + q * (1.0 / 3628800 + r * (1.0 / 39916800));
  const double series = low + q * q * (middle + q * q * high);
  return std::bit_cast<double>(std::bit_cast<std::uint64_t>(series) +
                               (std::bit_cast<std::uint64_t>(rounded) << 52));
}

}  // namespace calibar
