#include "calibar/estimators/resampling/random.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace calibar {
namespace {

// Up to and beyond the end of the alias table, which holds about four mean lengths.
TEST(GeometricLengths, HaveTheGeometricTail) {
  constexpr int kDraws = 400000;
  for (const double mean : {1.2, 7.5, 250.0, 20000.0}) {
    const GeometricLengths lengths(mean);
    ResamplingEngine engine(1);
    std::vector<std::size_t> drawn(kDraws);
    for (std::size_t& length : drawn) length = lengths(engine, SIZE_MAX);
    for (const double multiple : {0.0, 0.1, 1.0, 2.0, 4.0, 4.2, 6.0}) {
      const auto beyond = static_cast<std::size_t>(multiple * mean);
      const double p = std::pow(1 - 1 / mean, beyond);
      const auto count = std::ranges::count_if(drawn, [&](std::size_t length) { return length > beyond; });
      EXPECT_NEAR(static_cast<double>(count), kDraws * p, 4 * std::sqrt(kDraws * p * (1 - p)))
          << mean << " " << beyond;
    }
  }
}

}  // namespace
}  // namespace calibar
