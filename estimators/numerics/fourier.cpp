#include "calibar/estimators/numerics/fourier.hpp"

#include <algorithm>
#include <bit>
#include <complex>
#include <numbers>
#include <unsupported/Eigen/FFT>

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

/// Bluestein's chirp: 2 j t = j^2 + t^2 - (j-t)^2 makes the sums a convolution, whose length is free.
std::vector<double> cosine_sums_by_chirp(Values x, std::size_t count) {
  const std::size_t n = x.size();
  const auto root = [n](std::size_t k) {
    return std::polar(1.0, std::numbers::pi * real(k % (4 * n)) / real(2 * n));
  };
  const std::size_t size = std::bit_ceil(n + count + 1);
  std::vector<Complex> signal(size);
  std::vector<Complex> chirp(size);
  for (std::size_t t = 0; t < n; ++t) {
    const Complex phase = root(t * t);
    signal[t] = x[t] * phase;
    chirp[(size - t) % size] = std::conj(phase);
  }
  for (std::size_t j = 1; j <= count; ++j) chirp[j] = std::conj(root(j * j));
  Fft fft;
  std::vector<Complex> product;
  fft.fwd(product, signal);
  fft.fwd(signal, chirp);
  for (std::size_t i = 0; i < size; ++i) product[i] *= signal[i];
  fft.inv(signal, product);
  std::vector<double> sums(count);
  for (std::size_t j = 1; j <= count; ++j) sums[j - 1] = (signal[j] * root(j * j + j)).real();
  return sums;
}

}  // namespace

std::vector<double> lagged_products(Values x) {
  std::vector<double> padded(std::bit_ceil(2 * x.size() + 2));
  std::ranges::copy(x, padded.begin());
  Fft fft;
  fft.SetFlag(Fft::HalfSpectrum);
  std::vector<Complex> spectrum;
  fft.fwd(spectrum, padded);
  for (Complex& amplitude : spectrum) amplitude = std::norm(amplitude);
  fft.inv(padded, spectrum);
  padded.resize(x.size());
  return padded;
}

std::vector<double> cosine_coefficients(Values x, std::size_t count) {
  constexpr std::size_t kMostByRecurrence = 256;
  auto sums =
      count <= kMostByRecurrence ? cosine_sums_by_recurrence(x, count) : cosine_sums_by_chirp(x, count);
  for (double& sum : sums) sum *= std::sqrt(2 / real(x.size()));
  return sums;
}

}  // namespace calibar
