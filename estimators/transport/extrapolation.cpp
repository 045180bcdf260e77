#include "calibar/estimators/transport/extrapolation.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {
namespace {

using Eigen::ArrayXd;

/// How a disagreement with a lower cut-off counts against a higher one.
struct CutoffRule {
  /// If the lower one has exp(L) times the variance, L times this is forgiven where the spectrum falls, and
  /// where it does not. A falling spectrum has shown its correlation time, whereas a flat or a rising one may
  /// hide a cage.
  double forgiven_falling, forgiven_rising;
  /// What each unit of the rest costs in the logarithm of the weight.
  double strictness;
};

// These constants were chosen together on random spectra, which docs/transport-method.md describes.
constexpr CutoffRule kUsualRule{1.5, 0.8, 3}, kWaryRule{0.15, 0.15, 7.5};
/// Beyond about this L, nearly any disagreement is forgiven.
constexpr double kFarRange = 3.43;
/// The weight of a cut-off falls as this power of its variance.
constexpr double kVarianceExponent = 6;
/// That weight moves to lower cut-offs: by so many steps on average, and so many more per unit of error.
constexpr double kMeanDownshift = 0.5, kDownshiftPerError = 6;
/// The variance of the result takes the noise, and the squared distance to the wary result, so many times.
constexpr double kShareOfNoise = 0.9, kShareOfDistance = 4.5;

/// The spectrum exp(level) (1 + b x / cutoff)^(+-1), fitted to the bands below a cut-off by Whittle's
/// likelihood. One sign is an exponential decay, and the other a random walk under noise.
struct LocalFit {
  double cutoff;
  double level = 0, variance = 0;
  /// The logarithm of the spectrum at the cut-off over that at zero, and its variance.
  double contrast = 0, contrast_variance = 0;
  /// How the level moves with each band's relative noise, which has the variance 1 in these units.
  ArrayXd response = {};

  LocalFit(const ArrayXd& x, const ArrayXd& power, const ArrayXd& count, double up_to) : cutoff(up_to) {
    // A prior of this precision keeps the contrast of a few cosines from running away.
    constexpr double kPrior = 0.15, kLargestContrast = 20, kSettled = 1e-8;
    constexpr int kMostSteps = 60;
    const ArrayXd z = x / cutoff, taper = (1 - z).max(0), weight = count * taper;
    const auto centred = [&](const ArrayXd& values) -> ArrayXd {
      return values - (weight * values).sum() / weight.sum();
    };
    ArrayXd ratio, slope;
    double information = 0;
    for (int step = 0; step < kMostSteps; ++step) {
      const ArrayXd shape = 1 + std::expm1(std::abs(contrast)) * z.min(1);
      ratio = contrast < 0 ? ArrayXd(power * shape) : ArrayXd(power / shape);
      level = std::log((weight * ratio).sum() / weight.sum());
      ratio = ratio / std::exp(level) - 1;
      slope = std::exp(std::abs(contrast)) * z.min(1) / shape;
      information = (weight * centred(slope).square()).sum() + kPrior;
      const double move =
          std::clamp(((weight * centred(slope) * ratio).sum() - kPrior * contrast) / information, -1.0, 1.0);
      if (!(std::abs(move) > kSettled) || std::abs(contrast + move) > kLargestContrast ||
          step + 1 == kMostSteps)
        break;
      contrast += move;
    }
    const ArrayXd spread = (2 * count).sqrt() * taper, tilt = centred(slope);
    response = spread * (1 - (weight * slope).sum() * tilt / information) / weight.sum();
    variance = response.square().sum();
    contrast_variance = (spread * tilt).square().sum() / square(information);
  }

  [[nodiscard]] double change_up_to(double x) const {
    return std::log1p(std::expm1(std::abs(contrast)) * x / cutoff);
  }
};

std::vector<LocalFit> fits_at_all_cutoffs(const std::vector<SpectrumBand>& bands) {
  // Each cut-off is a quarter higher in frequency. The last weights all bands nearly alike.
  constexpr double kStep = 1.25 * 1.25, kBeyondLast = 16;
  ArrayXd x(bands.size()), power(bands.size()), count(bands.size());
  for (Eigen::Index b = 0; b < x.size(); ++b)
    std::tie(x[b], power[b], count[b]) = std::tie(bands[b].x, bands[b].power, bands[b].count);
  std::vector<LocalFit> fits;
  for (int k = 0; x[0] * std::pow(kStep, k) < kBeyondLast * x.maxCoeff(); ++k) {
    const double cutoff = x[0] * std::pow(kStep, k);
    if (cutoff > x[2] && (count * (1 - x / cutoff).max(0)).sum() >= Extrapolation::kFewestCosines)
      fits.emplace_back(x, power, count, cutoff);
  }
  return fits;
}

/// A cut-off is likely if its level is precise, and agrees with those of all lower ones (Lepski 1991). The
/// lowest are so many and so noisy that some disagree by chance, so a distant one is forgiven more.
ArrayXd weights_of_cutoffs(const std::vector<LocalFit>& fits, const CutoffRule& rule) {
  constexpr double kHalved = -0.7, kLeastNoise = 0.02;
  constexpr Eigen::Index kLongestDownshift = 8;
  ArrayXd logs(fits.size());
  for (Eigen::Index k = 0; k < logs.size(); ++k) {
    const LocalFit& own = fits[k];
    const double rate = std::lerp(rule.forgiven_rising, rule.forgiven_falling,
                                  1 / (1 + std::exp(2 * (own.contrast - kHalved))));
    double worst = 0;
    for (const LocalFit& lower : std::span(fits).first(k)) {
      const double noise = (own.response - lower.response).square().sum() +
                           kLeastNoise * std::min(own.variance, lower.variance);
      const double range = std::abs(std::log(lower.variance / own.variance));
      worst = std::max(
          worst, square(own.level - lower.level) / noise - rate * range - std::pow(range / kFarRange, 6));
    }
    logs[k] = -rule.strictness * worst - kVarianceExponent * std::log(own.variance);
  }
  // A bias shows only once it is as large as the noise, so the weight goes to somewhat lower cut-offs.
  ArrayXd weights = ArrayXd::Zero(logs.size());
  for (Eigen::Index k = 0; k < logs.size(); ++k) {
    const double downshift = kMeanDownshift + kDownshiftPerError * std::sqrt(fits[k].variance);
    for (Eigen::Index back = 0; back <= k && back < kLongestDownshift; ++back)
      weights[k - back] +=
          std::exp(logs[k] - logs.maxCoeff()) * std::pow(downshift / (1 + downshift), back) / (1 + downshift);
  }
  return weights / weights.sum();
}

}  // namespace

Extrapolation::Extrapolation(const std::vector<SpectrumBand>& bands) {
  constexpr double kSure = 3;
  const std::vector<LocalFit> fits = fits_at_all_cutoffs(bands);
  const ArrayXd weights = weights_of_cutoffs(fits, kUsualRule), wary = weights_of_cutoffs(fits, kWaryRule);
  ArrayXd response = ArrayXd::Zero(std::ssize(bands));
  double wary_level = 0;
  for (Eigen::Index k = 0; const LocalFit& own : fits) {
    level += weights[k] * own.level;
    wary_level += wary[k] * own.level;
    response += weights[k] * own.response;
    cutoff += weights[k] * std::log(own.cutoff);
    reach += weights[k] * own.change_up_to(bands[1].x);
    if (square(own.contrast) > square(kSure) * own.contrast_variance)
      sure_reach += weights[k] * own.change_up_to(bands[1].x);
    ++k;
  }
  cutoff = std::exp(cutoff);
  noise = response.square().sum();
  variance = kShareOfNoise * noise + kShareOfDistance * square(wary_level - level);
}

}  // namespace calibar
