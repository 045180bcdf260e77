#include "calibar/estimators/recommended/posterior.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "calibar/estimators/numerics/clones.hpp"
#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/estimators/numerics/plain_math.hpp"
#include "calibar/estimators/recommended/spectra.hpp"

namespace calibar {
namespace {

/// No real spectrum has exactly one of the prior's shapes. The variance of a band is allowed to differ from
/// it by this fraction, which keeps the many fast cosines from outvoting the few slow ones.
constexpr double kMisfit = 0.25;
/// Cosines are used up to this multiple of the apparent corner, and at least so many of them. Faster ones
/// tell only of the shape of the fall.
constexpr double kReach = 3, kFewestUsed = 20;
/// A mode is less likely, in proportion, if it is over this many times as slow as the series appears to be.
constexpr double kPlausibleSlowness = 20;
/// No mode decays within half a step, which puts its corner at about n / 6. Beyond that the prior falls with
/// the third power.
constexpr double kFastestCornerPerStep = 0.16, kFastExponent = 3;
/// The prior odds, for each factor 4 in variance, that the runs have offsets of their own which they never
/// lose.
constexpr double kOffsetOdds = 0.05;
/// The normal deviate beyond which runs count as dependent. Independent runs reach it about once in a
/// thousand times.
constexpr double kDependenceLimit = 4;

/// The squares of the cosines, summed in bands and in units of the variance of the series.
struct Bands {
  std::array<double, kBands> powers{}, counts{};
  /// That of the longest run, which sets the frequency of a band.
  double length = 0;
  /// The corner of a single mode that has the series' variance and the level of its first cosines.
  double apparent_corner = 0;

  explicit Bands(const Outline& outline) {
    constexpr std::size_t kFirstCosines = 10;
    length = std::ranges::max(outline.runs, {}, &RunOutline::length).length;
    double level = 0;
    double count = 0;
    for_each_cosine(outline, kFirstCosines, [&](std::size_t /*j*/, double power) {
      level += power;
      ++count;
    });
    apparent_corner = 2 * length / (std::numbers::pi * std::max(level / std::max(1.0, count), 1e-9));
    const double last = std::clamp(kReach * apparent_corner, kFewestUsed, real(kMostCosines));
    for_each_cosine(outline, static_cast<std::size_t>(last), [&](std::size_t j, double power) {
      const std::size_t band = std::ranges::upper_bound(kBandEdges, j) - kBandEdges.begin() - 1;
      powers[band] += power;
      ++counts[band];
    });
    for (std::size_t band = 0; band < kBands; ++band) {
      const double weight = 1 / (1 + counts[band] * square(kMisfit) / 2);
      powers[band] *= weight;
      counts[band] *= weight;
    }
  }

  /// A cosine of a shorter run counts as the one of the longest run that has its frequency.
  void for_each_cosine(const Outline& outline, std::size_t last, const auto& visit) const {
    const double unit = 1 / std::sqrt(outline.moments.variance);
    for (const RunOutline& run : outline.runs) {
      for (std::size_t i = 0; i < run.cosines.size(); ++i) {
        const auto j = static_cast<std::size_t>(std::lround(real(i + 1) * length / run.length));
        if (j <= last) visit(j, square(run.cosines[i] * unit));
      }
    }
  }
};

using PerSpectrum = Eigen::ArrayXd;

/// For each spectrum: sums the powers times its ratios, and adds half the counts times their logarithms to
/// its weight.
CALIBAR_ALSO_FOR_AVX2 void sum_over_bands(const Bands& bands, const Spectra& spectra, double* squares,
                                          double* log_weights) {
  constexpr std::size_t kPacks = kSpectraAtOnce / 4;
  std::size_t used = kBands;
  while (used > 0 && bands.counts[used - 1] == 0) --used;
  for (std::size_t first = 0; first < kSpectra; first += kSpectraAtOnce) {
    Four sums[kPacks] = {};
    Four log_sums[kPacks] = {};
    for (std::size_t band = 0; band < used; ++band) {
      const auto& [plain, logarithmic] = spectra.ratios[first / kSpectraAtOnce][band];
      for (std::size_t i = 0; i < kPacks; ++i) {
        sums[i] +=
            bands.powers[band] * Four{plain[4 * i], plain[4 * i + 1], plain[4 * i + 2], plain[4 * i + 3]};
        log_sums[i] += bands.counts[band] * Four{logarithmic[4 * i], logarithmic[4 * i + 1],
                                                 logarithmic[4 * i + 2], logarithmic[4 * i + 3]};
      }
    }
    for (std::size_t k = 0; k < kSpectraAtOnce; ++k) {
      squares[first + k] = sums[k / 4][k % 4];
      log_weights[first + k] += log_sums[k / 4][k % 4] / 2;
    }
  }
}

CALIBAR_ALSO_FOR_AVX2 void take_logarithms(double* values) {
  for (std::size_t k = 0; k < kSpectra; ++k) values[k] = plain_log(values[k]);
}

CALIBAR_ALSO_FOR_AVX2 void take_exponentials(double* values) {
  for (std::size_t k = 0; k < kSpectra; ++k) values[k] = plain_exp(values[k]);
}

/// For each spectrum, what the cosines say.
struct Fits {
  /// The sum of the squares, each scaled to zero frequency.
  PerSpectrum squares = PerSpectrum(kSpectra);
  /// The logarithm of the prior weight times the normalisation of the likelihood.
  PerSpectrum log_weights;
  double count = 0;

  explicit Fits(const Bands& bands) : count(std::reduce(bands.counts.begin(), bands.counts.end())) {
    const Spectra& spectra = prior_spectra();
    const auto array = [](const std::vector<double>& list) {
      return Eigen::Map<const PerSpectrum>(list.data(), kSpectra);
    };
    log_weights =
        array(spectra.log_weights) -
        (std::log(bands.apparent_corner / kPlausibleSlowness) - array(spectra.log_slow_corners)).max(0) -
        kFastExponent *
            (array(spectra.log_fast_corners) - std::log(kFastestCornerPerStep * bands.length)).max(0);
    sum_over_bands(bands, spectra, squares.data(), log_weights.data());
  }
};

/// The weighted mean and variance of the logarithm of a sum of squares.
class Mixture {
 public:
  explicit Mixture(double count) : count_(count) {}

  /// Adds all spectra under one hypothesis, by which `extra` joins the squares and the result is multiplied
  /// by `factor`.
  void add(const Fits& fits, double extra, double log_prior, double factor) {
    constexpr double kNegligible = -100;  // keeps the exponentials clear of subnormal numbers, which are slow
    PerSpectrum logs = fits.squares + extra;
    take_logarithms(logs.data());
    PerSpectrum weights = fits.log_weights + log_prior - count_ / 2 * logs;
    const double top = std::max(log_unit_, weights.maxCoeff());
    weights = (weights - top).max(kNegligible);
    take_exponentials(weights.data());
    for (double& sum : sums_) sum *= std::exp(log_unit_ - top);
    log_unit_ = top;
    sums_[0] += weights.sum();
    logs += std::log(factor);
    sums_[1] += (weights * logs).sum();
    sums_[2] += (weights * logs.square()).sum();
  }

  /// Under one spectrum, n Var(mean) is the sum of squares over a chi-squared variable.
  [[nodiscard]] Posterior posterior(double variance) const {
    if (!(sums_[0] > 0 && count_ > 0)) return {};
    const double mean = sums_[1] / sums_[0];
    const double degrees = degrees_of_freedom_for(std::max(0.0, sums_[2] / sums_[0] - square(mean)) +
                                                  log_chi_squared_variance(count_));
    return {
        variance * std::exp(mean - log_chi_squared_mean(count_) + log_chi_squared_mean(degrees)) / degrees,
        degrees};
  }

 private:
  double count_;
  double log_unit_ = -HUGE_VAL;
  std::array<double, 3> sums_{};
};

Posterior within_runs(const Fits& fits, double variance) {
  Mixture mixture(fits.count);
  if (std::isnormal(fits.squares[0])) mixture.add(fits, 0, 0, 1);
  return mixture.posterior(variance);
}

/// The differences between the means of the runs are fluctuations at zero frequency. They may also hold
/// offsets, with `excess` times that variance.
Posterior of_independent_runs(const Outline& outline) {
  const Fits fits{Bands(outline)};
  const double differences = real(outline.runs.size() - 1);
  const double scatter = scatter_between_runs(outline) / outline.moments.variance;
  if (scatter == 0 && fits.squares[0] == 0) return {};
  Mixture mixture(fits.count + differences);
  mixture.add(fits, scatter, 0, 1);
  if (differences == 0 || scatter == 0) return mixture.posterior(outline.moments.variance);
  // Offsets weigh more in the mean of unequal runs than their scatter shows.
  double effective_length = 0;
  for (const RunOutline& run : outline.runs) effective_length += square(run.length) / outline.length();
  const double leverage = differences * effective_length / (outline.length() - effective_length);
  const double within = within_runs(fits, 1).long_run_variance;
  const double ratio = std::min(scatter / differences / within, 1e12);
  // Two runs leave the size of their offsets open by a factor of hundreds, and many runs fix it well.
  const double width = std::min(std::log(4.0), 1.5 * std::sqrt(2 / differences));
  for (int step = -2; step <= (differences < 3 ? 5 : 3); ++step) {
    const double excess = ratio * std::exp(step * width) - 1;
    if (excess <= 0) continue;
    // A short run beside a long one cannot rule offsets out, and is no reason to believe in them: it has to
    // show them.
    const double prior = kOffsetOdds * width / std::log(4.0) * std::min(1.0, excess) / square(leverage);
    mixture.add(fits, scatter / (1 + excess), std::log(prior) - differences / 2 * std::log1p(excess),
                1 + leverage * excess);
  }
  return mixture.posterior(outline.moments.variance);
}

/// If the runs are independent, the square of the sum of their cosines is on average the sum of their
/// squares. This is the excess, as a normal deviate.
double dependence(const Outline& outline) {
  const std::vector<RunOutline>& runs = outline.runs;
  const auto differ = [](const RunOutline& a, const RunOutline& b) {
    return a.length != b.length || a.cosines.size() != b.cosines.size();
  };
  if (runs.size() < 2 || std::ranges::adjacent_find(runs, differ) != runs.end()) return 0;
  const std::size_t count = std::min(
      runs[0].cosines.size(),
      static_cast<std::size_t>(std::clamp(Bands(outline).apparent_corner, kFewestUsed, real(kMostCosines))));
  double excess = 0;
  for (std::size_t j = 0; j < count; ++j) {
    double sum = 0;
    double squares = 0;
    for (const RunOutline& run : runs) {
      sum += run.cosines[j];
      squares += square(run.cosines[j]);
    }
    if (squares > 0) excess += square(sum) / squares - 1;
  }
  return count == 0 ? 0 : excess / std::sqrt(real(count) * 2 * real(runs.size() - 1) / real(runs.size() + 2));
}

/// The sum of the runs over the square root of their number, which has the same n Var(mean) as all of them
/// together.
Outline summed_runs(const Outline& outline) {
  RunOutline sum{outline.runs[0].length, 0, std::vector<double>(outline.runs[0].cosines.size())};
  double squares = 0;
  double own_squares = 0;
  for (std::size_t j = 0; j < sum.cosines.size(); ++j) {
    for (const RunOutline& run : outline.runs) {
      sum.cosines[j] += run.cosines[j] / std::sqrt(real(outline.runs.size()));
      own_squares += square(run.cosines[j]) / real(outline.runs.size());
    }
    squares += square(sum.cosines[j]);
  }
  return {{sum}, {outline.moments.variance * squares / own_squares}};
}

}  // namespace

double scatter_between_runs(const Outline& outline) {
  double sum = 0;
  for (const RunOutline& run : outline.runs) sum += run.length * square(run.offset);
  return outline.runs.size() > 1 ? sum : 0;
}

Posterior posterior_within_runs(const Outline& outline) {
  if (!std::isnormal(outline.moments.variance)) return {};
  return within_runs(Fits(Bands(outline)), outline.moments.variance);
}

Posterior posterior_of(const Outline& outline) {
  if (!std::isnormal(outline.moments.variance)) return {};
  const Posterior independent = of_independent_runs(outline);
  if (!(dependence(outline) > kDependenceLimit)) return independent;
  Posterior together = posterior_within_runs(summed_runs(outline));
  together.runs_are_dependent = true;
  return together.long_run_variance > independent.long_run_variance ? together : independent;
}

}  // namespace calibar
