#include "calibar/estimators/spectra/weighing.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "calibar/estimators/numerics/clones.hpp"
#include "calibar/estimators/numerics/plain_math.hpp"

namespace calibar {
namespace {

/// For each spectrum: sums the powers times its ratios, and half the counts times their logarithms.
CALIBAR_ALSO_FOR_AVX2 void sum_over_bands(const Bands& bands, const Prior& prior, std::size_t spectra,
                                          double* squares, double* log_norms) {
  constexpr std::size_t kPacks = Prior::kAtOnce / 4;
  std::size_t used = kBands;
  while (used > 0 && bands.counts[used - 1] == 0) --used;
  for (std::size_t first = 0; first < spectra; first += Prior::kAtOnce) {
    Four sums[kPacks] = {};
    Four log_sums[kPacks] = {};
    for (std::size_t band = 0; band < used; ++band) {
      const auto& [plain, logarithmic] = prior.ratios[first / Prior::kAtOnce][band];
      for (std::size_t i = 0; i < kPacks; ++i) {
        sums[i] +=
            bands.powers[band] * Four{plain[4 * i], plain[4 * i + 1], plain[4 * i + 2], plain[4 * i + 3]};
        log_sums[i] += bands.counts[band] * Four{logarithmic[4 * i], logarithmic[4 * i + 1],
                                                 logarithmic[4 * i + 2], logarithmic[4 * i + 3]};
      }
    }
    for (std::size_t k = 0; k < std::min(Prior::kAtOnce, spectra - first); ++k) {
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

}  // namespace

void Prior::add(const Variances& spectrum, double corner, double odds) {
  const std::size_t place = log_odds.size() % kAtOnce;
  if (place == 0) ratios.emplace_back();
  PerBand logarithms;
  for (std::size_t band = 0; band < kBands; ++band)
    logarithms[band] = ratios.back()[band].plain[place] =
        static_cast<float>(spectrum.at_zero / spectrum.bands[band]);
  take_logarithms(logarithms.data(), kBands);
  for (std::size_t band = 0; band < kBands; ++band)
    ratios.back()[band].logarithmic[place] = static_cast<float>(logarithms[band]);
  log_odds.push_back(std::log(odds));
  log_corners.push_back(std::log(corner));
}

Bands tempered(const Bands& raw, double apparent_corner, double misfit, double sigmas_of_a_step) {
  // A short series of few values can have cosines that are exactly zero. What rounding leaves of them is no
  // step.
  constexpr double kLeastPower = 1e-22;
  Bands bands = raw;
  double steps = 0, power_below = 0, count_below = 0;
  for (std::size_t band = 0; band < kBands; ++band) {
    if (band >= kBandsInOctave) {
      power_below += raw.powers[band - kBandsInOctave];
      count_below += raw.counts[band - kBandsInOctave];
      const auto in_octave = [&](const PerBand& list) {
        return std::reduce(&list[band + 1 - kBandsInOctave], &list[band] + 1);
      };
      const double power = in_octave(raw.powers), count = in_octave(raw.counts);
      if (raw.counts[band] > 0 && power > kLeastPower && power_below > kLeastPower)
        steps += std::max(0.0, std::abs(std::log(power / count * count_below / power_below)) -
                                   sigmas_of_a_step * std::sqrt(2 / count + 2 / count_below)) /
                 kBandsInOctave;
    }
    const double weight =
        1 / (1 + raw.counts[band] * square(misfit * (middle_of(band) / apparent_corner + steps)) / 2);
    bands.powers[band] *= weight;
    bands.counts[band] *= weight;
  }
  return bands;
}

SpectrumFits::SpectrumFits(const Bands& tempered, const Prior& prior, double highest_corner,
                           std::initializer_list<SlownessPenalty> penalties)
    : count_(std::reduce(tempered.counts.begin(), tempered.counts.end())),
      squares_(std::ranges::lower_bound(prior.log_corners, std::log(highest_corner)) -
               prior.log_corners.begin()),
      log_weights_(squares_.size()) {
  sum_over_bands(tempered, prior, squares_.size(), squares_.data(), log_weights_.data());
  const auto array = [&](const std::vector<double>& list) {
    return Eigen::Map<const PerSpectrum>(list.data(), squares_.size());
  };
  PerSpectrum severest = PerSpectrum::Zero(squares_.size());
  for (const auto& [corner, exponent] : penalties)
    severest = severest.min(exponent * (array(prior.log_corners) - std::log(corner)));
  log_weights_ += array(prior.log_odds) + severest;
}

bool SpectrumFits::can_weigh(double scatter) const {
  return squares_.size() > 0 && std::isnormal(squares_[0] + scatter);
}

Weighed SpectrumFits::weighed(double scatter, double squares) const {
  constexpr double kNegligible = -100;  // keeps the exponentials clear of subnormal numbers, which are slow
  const double count = count_ + squares;
  PerSpectrum levels = (squares_ + scatter) / count;
  take_logarithms(levels.data(), levels.size());
  PerSpectrum chances = log_weights_ - count / 2 * levels;
  chances = (chances - chances.maxCoeff()).max(kNegligible);
  take_exponentials(chances.data(), chances.size());
  chances *= 1 / chances.sum();
  return {std::move(levels), std::move(chances)};
}

Weighed with_levels_from(const Bands& bands, const Prior& prior, Weighed spectra) {
  PerSpectrum unused(spectra.levels.size());
  sum_over_bands(bands, prior, spectra.levels.size(), spectra.levels.data(), unused.data());
  spectra.levels /= std::reduce(bands.counts.begin(), bands.counts.end());
  take_logarithms(spectra.levels.data(), spectra.levels.size());
  return spectra;
}

Weighed log_ratios_in(std::size_t band, const Prior& prior, Weighed spectra) {
  for (std::size_t k = 0; double& level : spectra.levels) {
    level = prior.ratios[k / Prior::kAtOnce][band].logarithmic[k % Prior::kAtOnce];
    ++k;
  }
  return spectra;
}

}  // namespace calibar
