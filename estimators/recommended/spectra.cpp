#include "calibar/estimators/recommended/spectra.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {
namespace {

// The ranges span what samplers show: from a run of three correlation times to one of thousands, and from an
// overdamped oscillator to one that rings eight times.
struct Range {
  double low, high;
  /// Uniform in the logarithm, as u goes from 0 to 1.
  [[nodiscard]] double at(double u) const { return low * std::pow(high / low, u); }
};
constexpr Range kCorners{1, 1000};
constexpr Range kQualities{0.51, 8};
/// The spectrum at high frequencies over that at zero, for a series whose values alternate.
constexpr Range kDipDepths{2, 100};
/// White noise and a hidden slow mode, each over the main mode's spectrum at zero.
constexpr Range kFloors{0.01, 1};
constexpr Range kSlowExcesses{0.5, 20};
constexpr Range kSlowCorners{2, 150};
/// Stands for a corner beyond every cosine.
constexpr double kNoCorner = 1e4;

// The logarithms of the weights were tuned for coverage on the processes of studies/development.toml, which
// are not those that are reported on. A hidden slow mode is the less likely the slower and the weaker it is.
constexpr double kOscillatorWeight = 1.3, kDipWeight = 0.3, kWhiteWeight = -2.2;
constexpr double kSlowWeight = -2.9, kSlowExcessExponent = 1, kSlowCornerExponent = 2.2;

/// Coordinate `dimension` of point `index` of Halton's sequence, which fills the unit cube evenly.
double halton(std::size_t index, std::size_t dimension) {
  const std::size_t base = std::array<std::size_t, 6>{2, 3, 5, 7, 11, 13}.at(dimension);
  double value = 0;
  for (double digit = 1 / real(base); index > 0; index /= base, digit /= real(base))
    value += digit * real(index % base);
  return value;
}

/// The variances of the mean and of the cosines, in the same units.
struct Variances {
  double mean = 0;
  std::array<double, kBands> bands{};

  void add_white(double level) {
    mean += level;
    for (double& band : bands) band += level;
  }

  /// The real part of the autocovariance amplitude x exp(-rate t / n), with the exact effect of the run's
  /// ends.
  template <typename Number>
  void add_mode(Number amplitude, Number rate) {
    const Number decay = std::exp(-rate);
    mean += std::real(amplitude * (2.0 / rate - 2.0 * (1.0 - decay) / (rate * rate)));
    for (std::size_t band = 0; band < kBands; ++band) {
      const std::size_t width = kBandEdges[band + 1] - kBandEdges[band];
      const std::size_t points = std::min<std::size_t>(width, 4);
      for (std::size_t point = 0; point < points; ++point) {
        const std::size_t j = kBandEdges[band] + (2 * point + 1) * width / (2 * points);
        const Number sum = rate * rate + square(std::numbers::pi * real(j));
        const Number lorentzian = rate * Number(reciprocal(sum));
        bands[band] += std::real(amplitude * lorentzian *
                                 (2.0 - 4.0 * lorentzian * (j % 2 == 0 ? 1.0 - decay : 1.0 + decay))) /
                       real(points);
      }
    }
  }

  /// A mode that decays exponentially, with this spectrum at zero frequency.
  void add_lorentzian(double level, double corner) {
    add_mode(level * std::numbers::pi * corner / 2, std::numbers::pi * corner);
  }

  /// A damped oscillator whose envelope has this corner.
  void add_oscillator(double corner, double quality) {
    const double damping = std::numbers::pi * corner;
    const double natural = 2 * quality * damping;
    const double frequency = std::sqrt(square(natural) - square(damping));
    add_mode(natural * quality / 2 * std::complex(1.0, damping / frequency),
             std::complex(damping, frequency));
  }

  static double reciprocal(double x) { return 1 / x; }
  static std::complex<double> reciprocal(std::complex<double> z) { return std::conj(z) / std::norm(z); }
};

/// One main mode; half of the time white noise; and sometimes a slower, hidden mode.
void add_spectrum(std::size_t index, Spectra& spectra) {
  const auto [u_corner, u_kind, u_slow, u_floor, u_slow_corner, u_shape] =
      std::array{halton(index, 0), halton(index, 1), halton(index, 2),
                 halton(index, 3), halton(index, 4), halton(index, 5)};
  const bool white = u_kind >= 0.4 && u_kind < 0.5;
  const double corner = white ? kNoCorner : kCorners.at(u_corner);
  Variances variances;
  double log_weight = 0;
  if (u_kind < 0.3) {
    variances.add_oscillator(corner, kQualities.at(u_shape));
    log_weight = kOscillatorWeight;
  } else if (u_kind < 0.4) {
    const double depth = kDipDepths.at(u_shape);
    variances.add_white(depth);
    variances.add_lorentzian(1 - depth, corner * std::sqrt(depth));
    log_weight = kDipWeight;
  } else {
    variances.add_lorentzian(1, corner);
    log_weight = white ? kWhiteWeight : 0;
  }
  if (u_floor < 0.5) variances.add_white(kFloors.at(u_floor / 0.5));
  double slow_corner = corner;
  if (u_slow < 0.4 && corner > 2 * kSlowCorners.low) {
    slow_corner = Range{kSlowCorners.low, std::min(corner / 2, kSlowCorners.high)}.at(u_slow_corner);
    const double excess = kSlowExcesses.at(u_slow / 0.4);
    variances.add_lorentzian(excess, slow_corner);
    log_weight += kSlowWeight + kSlowExcessExponent * std::log(excess / 2) +
                  kSlowCornerExponent * std::log(slow_corner / 10);
  }
  const std::size_t place = (index - 1) % kSpectraAtOnce;
  if (place == 0) spectra.ratios.emplace_back();
  for (std::size_t band = 0; band < kBands; ++band) {
    Spectra::Ratios& ratios = spectra.ratios.back()[band];
    ratios.plain[place] = static_cast<float>(variances.mean / variances.bands[band]);
    ratios.logarithmic[place] = static_cast<float>(std::log(double{ratios.plain[place]}));
  }

  spectra.log_weights.push_back(log_weight);
  spectra.log_slow_corners.push_back(std::log(slow_corner));
  spectra.log_fast_corners.push_back(std::log(!white ? corner : slow_corner < corner ? slow_corner : 1));
}

}  // namespace

const Spectra& prior_spectra() {
  static const Spectra spectra = [] {
    Spectra all;
    for (std::size_t index = 1; index <= kSpectra; ++index) add_spectrum(index, all);
    return all;
  }();
  return spectra;
}

}  // namespace calibar
