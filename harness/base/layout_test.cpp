#include "calibar/harness/base/layout.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace calibar {
namespace {

TEST(WithError, ShowsTwoDigitsOfTheError) {
  EXPECT_EQ(with_error(1.23456, 0.0123), "1.235(12)");
  EXPECT_EQ(with_error(-1.23456, 0.0998), "-1.23(10)");
  EXPECT_EQ(with_error(12.345, 2.34), "12.3(23)");
  EXPECT_EQ(with_error(123456, 789), "1.2346(79)e5");
  EXPECT_EQ(with_error(1.2341e-100, 2e-102), "1.234(20)e-100");
  EXPECT_EQ(with_error(1e9 + 0.25, 0.011), "1000000000.250(11)");
  EXPECT_EQ(with_error(0.5, 0), "0.5");
  EXPECT_EQ(with_error(NAN, NAN), "-");
}

TEST(Printable, KeepsUtf8AndNothingThatActs) {
  EXPECT_EQ(printable("χ\n\033[2J\xff\xed\xa0\x80"), "χ  [2J????");
  EXPECT_EQ(shell_word("it's $x"), "'it'\\''s $x'");
}

}  // namespace
}  // namespace calibar
