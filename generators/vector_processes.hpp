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

/// A source of one ensemble of a trial.
struct EnsembleSource {
  std::string name;
  GeneratorPtr generator;
};

/// Run r holds run r of each, all from independent random numbers. The channels of each follow those of the
/// one before, and are called CHANNEL@NAME.
GeneratorPtr side_by_side(std::vector<EnsembleSource> ensembles);

}  // namespace calibar
