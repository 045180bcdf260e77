#include "calibar/estimators/transport/flux_prior.hpp"

namespace calibar {
namespace {

/// With fewer, too few lie near a spectrum that was measured precisely, and the error comes out too small.
constexpr std::size_t kFluxSpectra = 36'000;

/// A shape is 1 at zero frequency, and (1 + rise y) / (1 + linear y + quadratic y^2) where y is the square of
/// the frequency over its corner.
struct FluxShape {
  double rise = 0, linear = 0, quadratic = 0;

  static FluxShape decay() { return {.linear = 1}; }
  /// Its corner is that of its envelope. The quality 1/2 is critical damping.
  static FluxShape oscillation(double quality) {
    const double natural = 4 * square(quality);
    return {.linear = (1 / square(quality) - 2) / natural, .quadratic = 1 / square(natural)};
  }
  /// The steps of a particle that rattles in a cage, which raises the spectrum to this height.
  static FluxShape cage(double height) { return {.rise = height, .linear = 1}; }

  void add_to(Variances& spectrum, double level, double corner) const {
    spectrum.at_zero += level;
    for (std::size_t band = 0; band < kBands; ++band) {
      const double y = square(middle_of(band) / corner);
      spectrum.bands[band] += level * (1 + rise * y) / (1 + y * (linear + quadratic * y));
    }
  }
};

}  // namespace

FluxPrior::FluxPrior(const FluxConstants& fitted) : constants(fitted) {
  constexpr std::size_t kSlowShapes = 3, kFastShapes = 4, kPairs = kSlowShapes * kFastShapes;
  constexpr LogarithmicRange kQualities{0.5, 4}, kFastQualities{0.5, 1.5}, kCageHeights{1, 60},
      kFloors{0.003, 1}, kCorners{1, 3 * kMostCosines};
  const LogarithmicRange fast_levels{fitted.faintest_fast_mode, 5}, separations{fitted.least_separation, 100};
  for (std::size_t k = 0; k < kFluxSpectra; ++k) {
    const std::size_t slow = k % kSlowShapes, fast = k % kPairs / kSlowShapes;
    const auto [height, form, distance, fast_form] = even_point(k / kPairs, k % kPairs);
    const double corner = kCorners.at((real(k) + 0.5) / kFluxSpectra);
    Variances spectrum;
    const std::array slow_shapes = {FluxShape::decay(), FluxShape::oscillation(kQualities.at(form)),
                                    FluxShape::cage(kCageHeights.at(form))};
    slow_shapes[slow].add_to(spectrum, 1, corner);
    double odds = std::array{1.0, fitted.oscillation_odds, fitted.cage_odds}[slow];
    const std::array fast_shapes = {FluxShape::decay(), FluxShape::oscillation(kFastQualities.at(fast_form)),
                                    FluxShape::cage(kCageHeights.at(fast_form))};
    if (fast < fast_shapes.size()) {
      fast_shapes[fast].add_to(spectrum, fast_levels.at(height), corner * separations.at(distance));
      odds *= fitted.fast_mode_odds;
    } else {
      spectrum.add_white(kFloors.at(height));
    }
    add(spectrum, corner, odds);
  }
}

const FluxPrior& standard_flux_prior() {
  static const FluxPrior prior;
  return prior;
}

}  // namespace calibar
