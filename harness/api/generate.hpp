// The very series that a study of the same seed scores.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "calibar/harness/base/monitor.hpp"
#include "calibar/harness/base/text.hpp"
#include "calibar/harness/catalogue.hpp"

namespace calibar {

struct SeriesChoice {
  /// A generator, as in ar1:phi=0.9.
  std::string spec;
  std::size_t length = 0;
  std::size_t runs = 1;
  std::uint64_t seed = 1;
  /// A channel or a vector. It is the first channel, if it is empty.
  std::string channel;
};

struct GeneratedSeries {
  /// One channel, or the components of a vector.
  Strings channels;
  bool is_vector = false;
  /// The series, indexed [run][channel].
  std::vector<Run> runs;
};

GeneratedSeries generate_series(const SeriesChoice& choice, const Catalogue& catalogue, Monitor& monitor);

/// What a generator knows exactly of a channel or a vector. What it does not know is NaN.
struct ExactMeans {
  std::vector<double> means;
  /// The covariance of the means of one run of the chosen length, row by row.
  std::vector<double> covariance;
  bool is_vector = false;
  /// The logarithm of the partition function of each state that the generator samples, if it knows them.
  std::vector<double> log_partition_functions = {};
};

ExactMeans exact_means(const SeriesChoice& choice, const Catalogue& catalogue);

}  // namespace calibar
