// How well each of many possible spectra explains the bands of a series.
//
// The cosine coefficients are taken as independent normals whose variances follow one of the spectra, up to a
// scale. The scale is integrated out, and each spectrum is weighted by its likelihood. No bandwidth is chosen
// (compare Mueller 2014, J. Bus. Econ. Stat. 32, 311).
#pragma once

#include <Eigen/Core>
#include <vector>

#include "calibar/estimators/spectra/bands.hpp"
#include "calibar/estimators/spectra/prior.hpp"

namespace calibar {

/// The bands, each made to count as so few cosines that their noise covers the misfit of a spectrum. The
/// misfit has the given size at the apparent corner. It grows with the frequency, and with every step that
/// the spectrum is seen to take on the way.
Bands tempered(const Bands& raw, double apparent_corner, double misfit, double sigmas_of_a_step = 3);

using PerSpectrum = Eigen::ArrayXd;

/// For each spectrum, the logarithm of its likeliest level at zero frequency, and its posterior chance.
struct Weighed {
  PerSpectrum levels, chances;

  [[nodiscard]] double mean() const { return (chances * levels).sum(); }
  [[nodiscard]] double variance() const { return (chances * (levels - mean()).square()).sum(); }
};

/// Below this corner, a spectrum's prior weight is at most this power of its own corner over this one.
struct SlownessPenalty {
  double corner, exponent;
};

class SpectrumFits {
 public:
  /// Spectra above the highest corner are left out. Each of the others gets the severest of the penalties.
  SpectrumFits(const Bands& tempered, const Prior& prior, double highest_corner,
               std::initializer_list<SlownessPenalty> penalties);

  /// The number of cosines after tempering.
  [[nodiscard]] double count() const { return count_; }
  /// Whether there is any spectrum, and anything fluctuates.
  [[nodiscard]] bool can_weigh(double scatter = 0) const;
  /// `scatter` is a sum of so many further squares, which lie at zero frequency.
  [[nodiscard]] Weighed weighed(double scatter = 0, double squares = 0) const;

 private:
  double count_;
  /// The sum of the squares, each scaled to zero frequency.
  PerSpectrum squares_;
  /// The logarithm of the prior weight times the normalisation of the likelihood.
  PerSpectrum log_weights_;
};

/// The same chances, with the levels that each spectrum finds from other bands.
Weighed with_levels_from(const Bands& bands, const Prior& prior, Weighed spectra);

/// The same chances, with the logarithm of each spectrum's ratio in one band in place of its level.
Weighed log_ratios_in(std::size_t band, const Prior& prior, Weighed spectra);

}  // namespace calibar
