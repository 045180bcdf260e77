// The very series that a study of the same seed scores.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "calibar/harness/base/monitor.hpp"
#include "calibar/harness/catalogue.hpp"

namespace calibar {

struct SeriesChoice {
  /// A generator, as in ar1:phi=0.9.
  std::string spec;
  std::size_t length = 0;
  std::size_t runs = 1;
  std::uint64_t seed = 1;
  /// The first, if it is empty.
  std::string channel;
};

struct GeneratedSeries {
  std::string channel;
  std::vector<std::vector<double>> runs;
};

GeneratedSeries generate_series(const SeriesChoice& choice, const Catalogue& catalogue, Monitor& monitor);

}  // namespace calibar
