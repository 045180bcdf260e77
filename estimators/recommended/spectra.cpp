#include "calibar/estimators/recommended/spectra.hpp"

#include <cmath>
#include <complex>
#include <numbers>

namespace calibar {
namespace {

/// Twice as many change no result by more than its Monte Carlo error.
constexpr std::size_t kSpectra = 2880;
/// It lies so far beyond the last band that its spectrum is flat in all of them.
constexpr double kHighestCorner = 1e6;
/// From critical damping to an oscillator that rings ten times.
constexpr double kLowestQuality = 0.5, kHighestQuality = 10;
/// The spectrum beside a dip, over that at its bottom.
constexpr LogarithmicRange kDipDepths{1, 30};
/// The corner of a fast oscillation and its spectrum at zero frequency, over those of the slow mode beneath
/// it.
constexpr LogarithmicRange kFasterCorners{3, 60}, kFasterLevels{0.003, 2};

enum class Shape { decay, oscillation, dip };

/// A slow mode, and what lies beside it: white noise, or else a faster oscillation.
struct Kind {
  Shape slow;
  bool is_beneath_oscillation = false;
};
/// An oscillation has one more parameter than a decay has, and so gets more of the spectra.
constexpr std::array kKinds = {Kind{Shape::decay}, Kind{Shape::oscillation}, Kind{Shape::oscillation},
                               Kind{Shape::dip},   Kind{Shape::decay, true}, Kind{Shape::oscillation, true}};

/// The variance of the mean times n, and the variances of the cosines.
struct FiniteRun : Variances {
  /// The real part of the autocovariance amplitude x exp(-rate t / n), with the exact effect of the run's
  /// ends.
  template <typename Number>
  void add_mode(Number amplitude, Number rate) {
    const Number decay = std::exp(-rate);
    at_zero += std::real(amplitude * (2.0 / rate - 2.0 * (1.0 - decay) / (rate * rate)));
    for (std::size_t band = 0; band < kBands; ++band) {
      // The ends act on even and on odd cosines with opposite signs, which cancel in a wider band.
      const double parity = kBandEdges[band + 1] > kBandEdges[band] + 1 ? 0
                            : kBandEdges[band] % 2 == 0                 ? 1
                                                                        : -1;
      const Number lorentzian = rate * reciprocal(rate * rate + square(std::numbers::pi * middle_of(band)));
      bands[band] += std::real(amplitude * lorentzian * (2.0 - 4.0 * lorentzian * (1.0 - parity * decay)));
    }
  }

  /// A mode that decays exponentially, with this spectrum at zero frequency.
  void add_decay(double level, double corner) {
    add_mode(level * std::numbers::pi * corner / 2, std::numbers::pi * corner);
  }

  /// A damped oscillator whose envelope has this corner. Its quality rises as `ringing` goes from 0 to 1.
  void add_oscillation(double level, double corner, double ringing) {
    const double quality = std::lerp(kLowestQuality, kHighestQuality, ringing);
    const double damping = std::numbers::pi * corner;
    const double natural = 2 * quality * damping;
    const double frequency = std::sqrt(square(natural) - square(damping));
    add_mode(level * natural * quality / 2 * std::complex(1.0, damping / frequency),
             std::complex(damping, frequency));
  }

  static double reciprocal(double x) { return 1 / x; }
  static std::complex<double> reciprocal(std::complex<double> z) { return std::conj(z) / std::norm(z); }
};

}  // namespace

MeanPrior::MeanPrior(const FittedConstants& fitted) : constants(fitted) {
  for (std::size_t k = 0; k < kSpectra; ++k) {
    const auto [slow, is_beneath_oscillation] = kKinds[k % kKinds.size()];
    const auto [height, form, distance, fast_form] = even_point(k / kKinds.size(), k % kKinds.size());
    const double corner =
        LogarithmicRange{fitted.lowest_corner, kHighestCorner}.at((real(k) + 0.5) / kSpectra);
    FiniteRun spectrum;
    double odds = 1;
    if (slow == Shape::decay) {
      spectrum.add_decay(1, corner);
      if (is_beneath_oscillation) odds = fitted.dip_odds;
    } else if (slow == Shape::oscillation) {
      spectrum.add_oscillation(1, corner, form);
      odds = fitted.oscillation_odds;
    } else {
      const double depth = kDipDepths.at(form);
      spectrum.add_decay(1 - depth, corner * std::sqrt(depth));
      spectrum.add_white(depth);
      odds = fitted.dip_odds;
    }
    if (is_beneath_oscillation)
      spectrum.add_oscillation(kFasterLevels.at(height), corner * kFasterCorners.at(distance), fast_form);
    else
      spectrum.add_white(LogarithmicRange{fitted.lowest_floor, 1}.at(height));
    add(spectrum, corner, odds);
  }
}

const MeanPrior& standard_prior() {
  static const MeanPrior prior;
  return prior;
}

}  // namespace calibar
