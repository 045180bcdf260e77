// Processes whose channels form vectors, and several processes side by side. Each throws
// std::invalid_argument for parameters that make no sense. Public.
#pragma once

#include <string>
#include <vector>

#include "calibar/generators/generator.hpp"

namespace calibar {

struct FreeFieldOptions {
  std::size_t sites = 32;
  double omega = 0.5;
  /// The wave number, from 0 to pi, at which the structure factor peaks.
  double peak = 0;
  /// The slowest correlation time of the channels, in measurements.
  double tau = 10;
  /// Whether a mode relaxes the faster the stiffer it is, as under a local update. Otherwise all have `tau`.
  bool local_dynamics = true;
};

/// A Gaussian field on a ring, whose mode k has the stiffness omega^2 + 4 sin^2((|k| - peak) / 2). With the
/// peak at 0 it is the path integral of a harmonic oscillator. The channels are the correlator G[t], averaged
/// over the ring, and then the structure factor S[j] at k = 2 pi j / sites. Both go from 0 to sites / 2.
GeneratorPtr free_field(const FreeFieldOptions& options);

struct VectorAutoregressionOptions {
  /// There is one for each component.
  std::vector<double> mean;
  /// Both are square, and stand row by row.
  std::vector<double> matrix, noise_covariance;
  /// If there are any, run r has starts[r mod their number] for all components of its first measurement.
  std::vector<double> starts = {};
};

/// x_t - mean = matrix (x_(t-1) - mean) + Gaussian noise, with the channels x[0], x[1] and so on.
GeneratorPtr vector_autoregression(const VectorAutoregressionOptions& options);

struct CorrelatorOptions {
  std::size_t slices = 16;
  /// The mean of slice t is the sum of amplitude x exp(-mass t).
  std::vector<double> amplitudes = {1}, masses = {0.3};
  /// Its standard deviation is noise x exp(-noise_decay t).
  double noise = 0.2, noise_decay = 0.2;
  /// The correlations of the underlying normal deviates between neighbouring slices, and between successive
  /// rows.
  double correlation = 0.9, phi = 0.8;
  /// Above 0 the noise is log-normal, and its logarithm has this standard deviation.
  double sigma = 0;
};

/// The channels are C[0], C[1] and so on.
GeneratorPtr noisy_correlator(const CorrelatorOptions& options);

struct RandomWalkOptions {
  std::size_t coordinates = 1;
  double diffusion = 0.5;
  /// The standard deviation of a particle about the centre of its cage, and the correlation time of that.
  double cage = 0, tau = 10;
  /// The standard deviation of an independent error in each position.
  double noise = 0;
  /// The chance that the centre moves in a step. Its moves are Gaussian.
  double hops = 1;
};

/// Independent unwrapped coordinates, with the channels r[0], r[1] and so on. Only their steps are
/// stationary.
GeneratorPtr random_walk(const RandomWalkOptions& options);

struct HarmonicLadderOptions {
  std::size_t states = 5;
  /// The distance between the centres of neighbouring wells, and the stiffness of the last. The first has 1.
  double spacing = 1, stiffening = 4;
  /// The correlation time of a particle in its well.
  double tau = 10;
  /// Neighbours try to exchange their particles after so many steps. With 0 they never do.
  std::size_t exchange_every = 0;
};

/// State k has the reduced energy K (x - c)^2 / 2, where K and c are linear in lambda = k / (states - 1). The
/// channels are the position x[k] in each state, the derivative dudl[k] of its energy by lambda, and then the
/// vectors u0, u1 and so on: u2[j] is the energy in state j of the particle that is in state 2.
GeneratorPtr harmonic_ladder(const HarmonicLadderOptions& options);

/// A source of one ensemble of a trial.
struct EnsembleSource {
  std::string name;
  GeneratorPtr generator;
};

/// Run r holds run r of each, all from independent random numbers. The channels of each follow those of the
/// one before, and are called `CHANNEL@NAME`.
GeneratorPtr side_by_side(std::vector<EnsembleSource> ensembles);

}  // namespace calibar
