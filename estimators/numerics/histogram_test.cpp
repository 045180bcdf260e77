#include <gtest/gtest.h>

#include <cmath>

#include "calibar/estimators/numerics/histogram.hpp"

namespace calibar::testing {
namespace {

TEST(Histogram, OfValuesOnAGridHasNoComb) {
  // Each of 120 energies 4/1024 apart comes equally often, so every full bin must hold the same count.
  std::vector<double> values;
  for (int i = 0; i < 120 * 40; ++i) values.push_back(-1.7 + (i % 120) * 4.0 / 1024);
  const Histogram histogram = histogram_of(values);
  ASSERT_GT(histogram.counts.size(), 10);
  for (std::size_t bin = 1; bin + 1 < histogram.counts.size(); ++bin)
    EXPECT_EQ(histogram.counts[bin], histogram.counts[0]);
}

TEST(Histogram, HoldsEveryFiniteValueAndHasUnitArea) {
  std::vector<double> values = {NAN, HUGE_VAL};
  for (int i = 0; i < 1000; ++i) values.push_back(std::sin(i));
  const Histogram histogram = histogram_of(values);
  double area = 0;
  for (const std::size_t count : histogram.counts)
    area += static_cast<double>(count) * histogram.unit() * histogram.width;
  EXPECT_EQ(histogram.total, 1000);
  EXPECT_NEAR(area, 1, 1e-12);
  EXPECT_TRUE(histogram_of({2, 2}).counts.empty());
}

}  // namespace
}  // namespace calibar::testing
