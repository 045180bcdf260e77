#include "calibar/estimators/recommended/posterior.hpp"

#include <algorithm>
#include <cmath>

#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/estimators/spectra/weighing.hpp"

namespace calibar {
namespace {

/// The prior odds, for each factor e in variance, that the runs have offsets of their own which they never
/// lose. Two sound runs are then hardly penalised, and a difference of four errors is believed.
constexpr double kOffsetOdds = 0.04;
/// What is over this many times as slow as the series appears to be is less likely in proportion, or else the
/// doubt about it would never fade.
constexpr double kRemoteSlowness = 32;
/// A mode whose corner lies above this share of the cosines decays within two steps. White noise stands
/// for it.
constexpr double kFastestCorner = 1 / 6.0;

SpectrumFits fits_to(const Periodogram& periodogram, const MeanPrior& prior) {
  const FittedConstants& constants = prior.constants;
  const double apparent = periodogram.apparent_corner;
  return {tempered(periodogram, apparent, constants.misfit, constants.sigmas_of_a_step),
          prior,
          kFastestCorner * periodogram.length,
          {{.corner = apparent / constants.plausible_slowness, .exponent = 0.5},
           {.corner = apparent / kRemoteSlowness, .exponent = 1}}};
}

/// The differences between the runs' means are fluctuations at zero frequency. The spread among the spectra
/// adds to the noise of the sum of squares under any one of them.
Posterior posterior_from(const SpectrumFits& fits, double scatter = 0, double differences = 0) {
  if (!fits.can_weigh(scatter)) return {};
  const Weighed spectra = fits.weighed(scatter, differences);
  return {std::exp(spectra.mean()),
          spectra.variance() + log_chi_squared_variance(fits.count() + differences)};
}

}  // namespace

double Posterior::degrees_of_freedom() const { return degrees_of_freedom_for(log_variance); }

Posterior posterior_within_runs(const Periodogram& periodogram, const MeanPrior& prior) {
  return posterior_from(fits_to(periodogram, prior));
}

Posterior posterior_of(const Periodogram& periodogram, const MeanPrior& prior) {
  const SpectrumFits fits = fits_to(periodogram, prior);
  const double differences = periodogram.differences;
  const Posterior agreeing = posterior_from(fits, periodogram.scatter, differences);
  if (!(periodogram.scatter > 0)) return agreeing;

  // The runs may instead have offsets, which are a mode that is slower than any other.
  const Posterior within = posterior_from(fits);
  const double between = periodogram.scatter / differences;
  const double excess = periodogram.leverage * std::max(0.0, between - within.inefficiency);
  const double share = excess / (excess + within.inefficiency);
  const Posterior apart{within.inefficiency + excess, square(share) * log_chi_squared_variance(differences) +
                                                          square(1 - share) * within.log_variance};
  if (within.inefficiency == 0) return apart;
  // A short run beside a long one cannot rule offsets out, and is no reason to believe in them: it has to
  // show them.
  const double prior_odds = kOffsetOdds / square(periodogram.leverage) *
                            std::min(1.0, kRemoteSlowness / periodogram.apparent_corner);
  const double ratio = between / within.inefficiency;
  const double degrees = within.degrees_of_freedom();
  const double for_offsets = prior_odds * (1 - fisher_tail(ratio, differences, degrees));
  if (!(for_offsets > 0)) return agreeing;
  const double chance = for_offsets / (for_offsets + ratio * fisher_density(ratio, differences, degrees));
  const double gap = std::log(apart.inefficiency / agreeing.inefficiency);
  return {agreeing.inefficiency * std::exp(chance * gap),
          std::lerp(agreeing.log_variance, apart.log_variance, chance) + chance * (1 - chance) * square(gap)};
}

PerBand fitted_spectrum(const Periodogram& periodogram) {
  const Weighed spectra = fits_to(periodogram, standard_prior()).weighed();
  PerBand spectrum;
  for (std::size_t band = 0; band < kBands; ++band)
    spectrum[band] = std::exp(spectra.mean() - log_ratios_in(band, standard_prior(), spectra).mean());
  return spectrum;
}

}  // namespace calibar
