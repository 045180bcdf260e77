#include "calibar/estimators/recommended/posterior.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numeric>

#include "calibar/estimators/numerics/clones.hpp"
#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/estimators/numerics/plain_math.hpp"

namespace calibar {
namespace {

/// The prior odds, for each factor e in variance, that the runs have offsets of their own which they never
/// lose. Two sound runs are then hardly penalised, and a difference of four errors is believed.
constexpr double kOffsetOdds = 0.04;

/// The sums of the bands, each made to count as so few cosines that their noise covers the misfit of a
/// spectrum. The misfit grows with the frequency, and with every step that the spectrum is seen to take on
/// the way.
struct Tempered {
  std::array<double, kBands> powers, counts;

  Tempered(const Periodogram& raw, const FittedConstants& constants)
      : powers(raw.powers), counts(raw.counts) {
    // A short series of few values can have cosines that are exactly zero. What rounding leaves of them is no
    // step.
    constexpr double kLeastPower = 1e-22;
    double steps = 0;
    double power_below = 0;
    double count_below = 0;
    for (std::size_t band = 0; band < kBands; ++band) {
      if (band >= kBandsInOctave) {
        power_below += raw.powers[band - kBandsInOctave];
        count_below += raw.counts[band - kBandsInOctave];
        const auto in_octave = [&](const auto& list) {
          return std::reduce(&list[band + 1 - kBandsInOctave], &list[band] + 1);
        };
        const double power = in_octave(raw.powers);
        const double count = in_octave(raw.counts);
        if (raw.counts[band] > 0 && power > kLeastPower && power_below > kLeastPower)
          steps += std::max(0.0, std::abs(std::log(power / count * count_below / power_below)) -
                                     constants.sigmas_of_a_step * std::sqrt(2 / count + 2 / count_below)) /
                   kBandsInOctave;
      }
      const double weight =
          1 /
          (1 + counts[band] * square(constants.misfit * (middle_of(band) / raw.apparent_corner + steps)) / 2);
      powers[band] *= weight;
      counts[band] *= weight;
    }
  }
};

using PerSpectrum = Eigen::ArrayXd;

/// For each spectrum: sums the powers times its ratios, and half the counts times their logarithms.
CALIBAR_ALSO_FOR_AVX2 void sum_over_bands(const Tempered& bands, const Prior& prior, std::size_t spectra,
                                          double* squares, double* log_norms) {
  constexpr std::size_t kPacks = kSpectraAtOnce / 4;
  std::size_t used = kBands;
  while (used > 0 && bands.counts[used - 1] == 0) --used;
  for (std::size_t first = 0; first < spectra; first += kSpectraAtOnce) {
    Four sums[kPacks] = {};
    Four log_sums[kPacks] = {};
    for (std::size_t band = 0; band < used; ++band) {
      const auto& [plain, logarithmic] = prior.ratios[first / kSpectraAtOnce][band];
      for (std::size_t i = 0; i < kPacks; ++i) {
        sums[i] +=
            bands.powers[band] * Four{plain[4 * i], plain[4 * i + 1], plain[4 * i + 2], plain[4 * i + 3]};
        log_sums[i] += bands.counts[band] * Four{logarithmic[4 * i], logarithmic[4 * i + 1],
                                                 logarithmic[4 * i + 2], logarithmic[4 * i + 3]};
      }
    }
    for (std::size_t k = 0; k < std::min(kSpectraAtOnce, spectra - first); ++k) {
      squares[first + k] = sums[k / 4][k % 4];
      log_norms[first + k] = log_sums[k / 4][k % 4] / 2;
    }
  }
}

CALIBAR_ALSO_FOR_AVX2 void take_logarithms(double* values, std::size_t count) {
  for (std::size_t k = 0; k < count; ++k) values[k] = plain_log(values[k]);
}

CALIBAR_ALSO_FOR_AVX2 void take_exponentials(double* values, std::size_t count) {
  for (std::size_t k = 0; k < count; ++k) values[k] = plain_exp(values[k]);
}

/// What the cosines say for each spectrum whose corner lies within the frequencies that a run has.
class Fits {
 public:
  Fits(const Periodogram& periodogram, const Prior& prior)
      : spectra_(std::ranges::lower_bound(prior.log_corners, std::log(periodogram.length)) -
                 prior.log_corners.begin()),
        squares_(spectra_),
        log_weights_(spectra_) {
    const Tempered bands(periodogram, prior.constants);
    count_ = std::reduce(bands.counts.begin(), bands.counts.end());
    sum_over_bands(bands, prior, spectra_, squares_.data(), log_weights_.data());
    const auto array = [&](const std::vector<double>& list) {
      return Eigen::Map<const PerSpectrum>(list.data(), squares_.size());
    };
    const double slowest_plausible = periodogram.apparent_corner / prior.constants.plausible_slowness;
    log_weights_ += array(prior.log_odds) + (array(prior.log_corners) - std::log(slowest_plausible)).min(0);
  }

  /// For each spectrum, the logarithm of its likeliest inefficiency and its posterior chance. The differences
  /// between the runs' means are fluctuations at zero frequency.
  [[nodiscard]] std::pair<PerSpectrum, PerSpectrum> weighed(double scatter, double differences) const {
    constexpr double kNegligible = -100;  // keeps the exponentials clear of subnormal numbers, which are slow
    const double count = count_ + differences;
    PerSpectrum logs = (squares_ + scatter) / count;
    take_logarithms(logs.data(), spectra_);
    PerSpectrum weights = log_weights_ - count / 2 * logs;
    weights = (weights - weights.maxCoeff()).max(kNegligible);
    take_exponentials(weights.data(), spectra_);
    weights *= 1 / weights.sum();
    return {std::move(logs), std::move(weights)};
  }

  /// The spread among the spectra adds to the noise of the sum of squares under any one of them.
  [[nodiscard]] Posterior posterior(double scatter, double differences) const {
    if (spectra_ == 0 || !std::isnormal(squares_[0] + scatter)) return {};
    const auto [logs, weights] = weighed(scatter, differences);
    const double mean = (weights * logs).sum();
    return {std::exp(mean),
            (weights * (logs - mean).square()).sum() + log_chi_squared_variance(count_ + differences)};
  }

 private:
  std::size_t spectra_;
  double count_ = 0;
  /// The sum of the squares, each scaled to zero frequency.
  PerSpectrum squares_;
  /// The logarithm of the prior weight times the normalisation of the likelihood.
  PerSpectrum log_weights_;
};

}  // namespace

double Posterior::degrees_of_freedom() const { return degrees_of_freedom_for(log_variance); }

Posterior posterior_within_runs(const Periodogram& periodogram, const Prior& prior) {
  return Fits(periodogram, prior).posterior(0, 0);
}

Posterior posterior_of(const Periodogram& periodogram, const Prior& prior) {
  const Fits fits(periodogram, prior);
  const double differences = periodogram.differences;
  const Posterior agreeing = fits.posterior(periodogram.scatter, differences);
  if (!(periodogram.scatter > 0)) return agreeing;

  // The runs may instead have offsets, which are a mode that is slower than any other.
  const Posterior within = fits.posterior(0, 0);
  const double between = periodogram.scatter / differences;
  const double excess = periodogram.leverage * std::max(0.0, between - within.inefficiency);
  const double share = excess / (excess + within.inefficiency);
  const Posterior apart{within.inefficiency + excess, square(share) * log_chi_squared_variance(differences) +
                                                          square(1 - share) * within.log_variance};
  if (within.inefficiency == 0) return apart;
  // A short run beside a long one cannot rule offsets out, and is no reason to believe in them: it has to
  // show them.
  const double prior_odds = kOffsetOdds / square(periodogram.leverage) *
                            std::min(1.0, prior.constants.plausible_slowness / periodogram.apparent_corner);
  const double ratio = between / within.inefficiency;
  const double degrees = within.degrees_of_freedom();
  const double for_offsets = prior_odds * (1 - fisher_tail(ratio, differences, degrees));
  if (!(for_offsets > 0)) return agreeing;
  const double chance = for_offsets / (for_offsets + ratio * fisher_density(ratio, differences, degrees));
  const double gap = std::log(apart.inefficiency / agreeing.inefficiency);
  return {agreeing.inefficiency * std::exp(chance * gap),
          std::lerp(agreeing.log_variance, apart.log_variance, chance) + chance * (1 - chance) * square(gap)};
}

std::array<double, kBands> fitted_spectrum(const Periodogram& periodogram) {
  const Prior& prior = standard_prior();
  const auto [logs, weights] = Fits(periodogram, prior).weighed(0, 0);
  std::array<double, kBands> spectrum{};
  for (std::size_t band = 0; band < kBands; ++band) {
    double sum = (weights * logs).sum();
    for (std::size_t k = 0; const double weight : weights) {
      sum -= weight * prior.ratios[k / kSpectraAtOnce][band].logarithmic[k % kSpectraAtOnce];
      ++k;
    }
    spectrum[band] = std::exp(sum);
  }
  return spectrum;
}

}  // namespace calibar
