#include "calibar/estimators/transport/extrapolation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/estimators/spectra/weighing.hpp"

namespace calibar {
namespace {

/// The mean square of the first cosines.
double rough_level_of(const Bands& bands) {
  double power = 0, count = 0;
  for (std::size_t band = 0; band < kBands && count < kLevelCosines; ++band) {
    power += bands.powers[band];
    count += bands.counts[band];
  }
  return power / count;
}

/// The middle of the first band at which an octave plainly differs from the sines below some lower band.
double first_step_in(const Bands& bands) {
  // Noise reaches this likelihood ratio in one of some hundred spectra. The level must change by a third too.
  constexpr double kSigmas = 4, kLeastStep = 0.3;
  for (std::size_t top = kBandsInOctave; top < kBands; ++top) {
    const std::size_t bottom = top + 1 - kBandsInOctave;
    const double power = std::reduce(&bands.powers[bottom], &bands.powers[top] + 1),
                 count = std::reduce(&bands.counts[bottom], &bands.counts[top] + 1);
    double low_power = 0, low_count = 0;
    for (std::size_t band = 0; band < bottom && bands.counts[top] > 0; ++band) {
      low_power += bands.powers[band];
      low_count += bands.counts[band];
      if (!(low_power > 0 && power > 0)) continue;
      const double both = (power + low_power) / (count + low_count);
      const double high = std::log(power / count / both), low = std::log(low_power / low_count / both);
      if (-(count * high + low_count * low) > square(kSigmas) && std::abs(high - low) > kLeastStep)
        return middle_of(top);
    }
  }
  return HUGE_VAL;
}

/// Far down the slope of a spectrum, its shape says nothing about zero frequency, and would only favour the
/// spectra that happen to fall as steeply. So the bands end there.
Bands useful_bands(Bands bands, double rough_level) {
  constexpr double kLeastShare = 0.02;
  constexpr std::size_t kFewestBands = 11;  // These have so few sines that one may be that low by chance.
  bool has_ended = false;
  for (std::size_t band = kFewestBands; band < kBands; ++band) {
    has_ended = has_ended || bands.powers[band] < kLeastShare * rough_level * bands.counts[band];
    if (has_ended) bands.powers[band] = bands.counts[band] = 0;
  }
  return bands;
}

/// The tempered bands, which fade out beyond the wanted number of sines.
struct LowestSines : Bands {
  /// So many sines of equal weight would have the same noise.
  double degrees_of_freedom = 0;
  /// The sum of the weights of the longest run's sines.
  double cutoff = 0;

  LowestSines(const Bands& raw, const Bands& used, double wanted) : Bands(used) {
    double below = 0, weights = 0, squared_weights = 0;
    for (std::size_t band = 0; band < kBands; ++band) {
      if (!(raw.counts[band] > 0)) continue;
      const double taper = 1 / (1 + square(square(below / wanted)));
      powers[band] *= taper;
      counts[band] *= taper;
      const double weight = counts[band] / raw.counts[band];
      weights += counts[band];
      squared_weights += raw.counts[band] * square(weight);
      cutoff += real(kBandEdges[band + 1] - kBandEdges[band]) * weight;
      below += raw.counts[band];
    }
    degrees_of_freedom = square(weights) / squared_weights;
  }
};

}  // namespace

Extrapolation::Extrapolation(const FluxBands& bands, double highest_corner, const FluxPrior& prior) {
  // A corner so far beyond the last cosine stands for white noise.
  constexpr double kBeyondLast = 3;
  const FluxConstants& constants = prior.constants;
  // The further the first cosines lie from the mean of all, above or below, the sooner the spectrum bends.
  const double rough_level = rough_level_of(bands), contrast = rough_level / bands.mean_power;
  // A narrow peak or a slow mode can leave that mean unchanged, and then shows as a step.
  const double corner =
      std::max(1.0, std::min({highest_corner, bands.length * std::min(contrast, 1 / contrast),
                              constants.corner_over_step * first_step_in(bands)}));
  const Bands used = tempered(useful_bands(bands, rough_level), corner, constants.misfit);
  const SpectrumFits fits(used, prior, kBeyondLast * bands.length,
                          {{.corner = corner / constants.plausible_slowness, .exponent = 2}});
  if (!fits.can_weigh()) return;

  // The fits give only the shape of the spectrum. Its level comes from the lowest sines, whose number grows
  // more slowly than that of the sines below the corner. So a wrong shape matters less and less.
  constexpr double kUsualSines = 500;
  const double wanted =
      constants.sines_for_level * std::pow(corner * bands.counts[1] / kUsualSines, constants.growth_of_sines);
  const LowestSines lowest(bands, used, wanted);
  const Weighed spectra = with_levels_from(lowest, prior, fits.weighed());
  level = spectra.mean();
  variance = log_chi_squared_variance(lowest.degrees_of_freedom) + constants.doubt * spectra.variance();
  cutoff = lowest.cutoff;

  const Weighed changes = log_ratios_in(bands.first() + 1, prior, spectra);
  reach = std::abs(changes.mean());
  reach_error = std::sqrt(changes.variance());
}

}  // namespace calibar
