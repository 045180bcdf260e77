#include "calibar/estimators/numerics/fourier.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <complex>
#include <cstring>
#include <numbers>
#include <unsupported/Eigen/FFT>

#include "calibar/estimators/numerics/clones.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {
namespace {

using Complex = std::complex<double>;
using Fft = Eigen::FFT<double>;

/// Chebyshev's recurrence, cos((j+1) a) = 2 cos(a) cos(j a) - cos((j-1) a), a stretch of the series at a
/// time.
std::vector<double> cosine_sums_by_recurrence(Values x, std::size_t count) {
  constexpr std::size_t kStretch = 512;
  std::vector<double> sums(count);
  for (std::size_t first = 0; first < x.size(); first += kStretch) {
    const auto size = static_cast<Eigen::Index>(std::min(kStretch, x.size() - first));
    const Eigen::ArrayXd cosine = Eigen::ArrayXd::NullaryExpr(size, [&](Eigen::Index t) {
      return std::cos(std::numbers::pi * (real(first + t) + 0.5) / real(x.size()));
    });
    Eigen::ArrayXd previous = Eigen::Map<const Eigen::ArrayXd>(&x[first], size);
    Eigen::ArrayXd current = previous * cosine;
    for (double& sum : sums) {
      sum += current.sum();
      previous = 2 * cosine * current - previous;
      previous.swap(current);
    }
  }
  return sums;
}

constexpr std::size_t kCosinesAtOnce = 24;
using Cosines = std::array<double, kCosinesAtOnce>;

/// The sums of x_t cos((t + 1/2) a) for several angles a at once, over cos(a/2), by Clenshaw's recurrence.
CALIBAR_ALSO_FOR_AVX2 Cosines clenshaw_sums(Values x, const Cosines& twice_cosine) {
  constexpr std::size_t kPacks = kCosinesAtOnce / 4;
  Four factors[kPacks];
  std::memcpy(factors, twice_cosine.data(), sizeof factors);
  Four even[kPacks] = {};
  Four odd[kPacks] = {};
  for (std::size_t t = x.size(); t > 0; t -= 2) {
    for (std::size_t i = 0; i < kPacks; ++i) {
      odd[i] = (x[t - 1] - odd[i]) + factors[i] * even[i];
      even[i] = (x[t - 2] - even[i]) + factors[i] * odd[i];
    }
  }
  Cosines sums;
  for (std::size_t k = 0; k < kCosinesAtOnce; ++k) sums[k] = even[k / 4][k % 4] - odd[k / 4][k % 4];
  return sums;
}

/// Bluestein's chirp: 2 j t = j^2 + t^2 - (j-t)^2 makes the sums a convolution, whose length is free. The
/// series is taken in stretches of a few times `count`, which keeps the transforms small.
std::vector<double> cosine_sums_by_chirp(Values x, std::size_t count) {
  const std::size_t n = x.size();
  const auto root = [n](std::size_t k) {
    return std::polar(1.0, std::numbers::pi * real(k % (4 * n)) / real(2 * n));
  };
  const std::size_t size = std::bit_ceil(std::min(n, 3 * count) + count + 1);
  const std::size_t stretch = std::min(n, size - count - 1);
  std::vector<Complex> phases(stretch);
  std::vector<Complex> signal(size);
  for (std::size_t t = 0; t < stretch; ++t) signal[(size - t) % size] = std::conj(phases[t] = root(t * t));
  for (std::size_t j = 1; j <= count; ++j) signal[j] = std::conj(root(j * j));
  Fft fft;
  std::vector<Complex> chirp;
  std::vector<Complex> product;
  fft.fwd(chirp, signal);
  std::vector<double> sums(count);
  for (std::size_t first = 0; first < n; first += stretch) {
    std::ranges::fill(signal, 0);
    for (std::size_t t = 0; t < std::min(stretch, n - first); ++t) signal[t] = x[first + t] * phases[t];
    fft.fwd(product, signal);
    for (std::size_t i = 0; i < size; ++i) product[i] *= chirp[i];
    fft.inv(signal, product);
    for (std::size_t j = 1; j <= count; ++j)
      sums[j - 1] += (signal[j] * root(j * (j + 1 + 2 * first))).real();
  }
  return sums;
}

constexpr std::size_t kLargestKept = 1 << 18, kLongestWithoutTransform = 400;

bool has_only_factors(std::size_t n, std::initializer_list<std::size_t> primes) {
  for (const std::size_t prime : primes) {
    while (n % prime == 0) n /= prime;
  }
  return n == 1;
}

/// A plan costs more than its transform, so each thread keeps those that are small.
Fft& kept_plans() {
  thread_local Fft kept(Fft::impl_type(), Fft::HalfSpectrum);
  return kept;
}

/// The even values forwards and then the odd ones backwards make the cosines one real transform (Makhoul
/// 1980).
std::vector<double> cosines_by_transform(Values x, std::size_t count) {
  const std::size_t n = x.size();
  std::vector<double> folded(n);
  for (std::size_t t = 0; t < n / 2; ++t) {
    folded[t] = x[2 * t];
    folded[n - 1 - t] = x[2 * t + 1];
  }
  std::vector<Complex> spectrum;
  Fft own(Fft::impl_type(), Fft::HalfSpectrum);
  (n <= kLargestKept ? kept_plans() : own).fwd(spectrum, folded);
  const Complex turn = std::polar(1.0, -std::numbers::pi / real(2 * n));
  Complex phase = std::sqrt(2 / real(n));
  std::vector<double> coefficients(count);
  for (std::size_t j = 1; j <= std::min(count, n / 2); ++j) {
    const Complex turned = (phase *= turn) * spectrum[j];
    if (n - j <= count) coefficients[n - j - 1] = -turned.imag();
    coefficients[j - 1] = turned.real();
  }
  return coefficients;
}

}  // namespace

std::vector<double> lagged_products(Values x, std::size_t lags) {
  // The zeros keep the series from meeting its own periodic image at those lags.
  std::vector<double> padded(std::bit_ceil(x.size() + lags + 3));
  std::ranges::copy(x, padded.begin());
  Fft own;
  Fft& fft = padded.size() <= kLargestKept ? kept_plans() : own;
  fft.SetFlag(Fft::HalfSpectrum);
  std::vector<Complex> spectrum;
  fft.fwd(spectrum, padded);
  for (Complex& amplitude : spectrum) amplitude = std::norm(amplitude);
  fft.inv(padded, spectrum);
  padded.resize(lags);
  return padded;
}

std::vector<double> cosine_coefficients(Values x, std::size_t count) {
  constexpr std::size_t kMostByRecurrence = 256;
  auto sums =
      count <= kMostByRecurrence ? cosine_sums_by_recurrence(x, count) : cosine_sums_by_chirp(x, count);
  for (double& sum : sums) sum *= std::sqrt(2 / real(x.size()));
  return sums;
}

std::vector<double> quick_cosine_coefficients(Values x, std::size_t count) {
  const std::size_t n = x.size();
  constexpr std::size_t kLongestByClenshaw = 2048;
  if (std::has_single_bit(n)
          ? 2 * count <= n && (count > 2 * kCosinesAtOnce || n > kLongestByClenshaw)
          : 2 * count > kLongestWithoutTransform && n % 4 == 0 && has_only_factors(n, {2, 3, 5}))
    return cosines_by_transform(x, count);
  std::vector<double> coefficients(count);
  // Odd cosines change sign from one half of the series to the other and even ones do not, so half is enough.
  for (const std::size_t first : {1, 2}) {
    std::vector<double> folded((n + 3) / 4 * 2);
    for (std::size_t t = 0; t < n / 2; ++t) folded[t] = x[t] + (first == 1 ? -x[n - 1 - t] : x[n - 1 - t]);
    if (n % 2 == 1 && first == 2) folded[n / 2] = x[n / 2];
    for (std::size_t j = first; j <= count; j += 2 * kCosinesAtOnce) {
      Cosines half_angle;
      Cosines twice_cosine;
      for (std::size_t k = 0; k < kCosinesAtOnce; ++k) {
        half_angle[k] = std::cos(std::numbers::pi * real(j + 2 * k) / real(2 * n));
        twice_cosine[k] = 4 * square(half_angle[k]) - 2;
      }
      const Cosines sums = clenshaw_sums(folded, twice_cosine);
      for (std::size_t k = 0; k < kCosinesAtOnce && j + 2 * k <= count; ++k)
        coefficients[j + 2 * k - 1] = std::sqrt(2 / real(n)) * half_angle[k] * sums[k];
    }
  }
  return coefficients;
}

std::size_t quick_length(std::size_t n) {
  if (n <= kLongestWithoutTransform) return n;
  std::size_t length = n / 4 * 4;
  while (!has_only_factors(length, {2, 3, 5, 7, 11, 13, 17, 19})) length -= 4;
  return length;
}

std::vector<double> all_cosine_coefficients(Values x) {
  return x.size() <= kLongestWithoutTransform ? quick_cosine_coefficients(x, x.size() - 1)
                                              : cosines_by_transform(x, x.size() - 1);
}

}  // namespace calibar
