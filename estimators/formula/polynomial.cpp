#include "calibar/estimators/formula/polynomial.hpp"

#include <cmath>

namespace calibar {
namespace {

constexpr int kHighestPower = 8;

std::optional<Polynomial> product_of(const Polynomial& left, const Polynomial& right) {
  Polynomial product;
  for (const auto& [one, factor] : left) {
    for (const auto& [other, coefficient] : right) {
      const int power = one.first + other.first;
      if (power > kHighestPower || (one.first > 0 && other.first > 0 && one.second != other.second))
        return {};
      product[{power, one.first > 0 ? one.second : other.second}] += factor * coefficient;
    }
  }
  return product;
}

}  // namespace

std::optional<double> as_constant(const Polynomial& polynomial) {
  const auto& [highest, coefficient] = *polynomial.rbegin();
  return highest.first == 0 ? std::optional(coefficient) : std::nullopt;
}

std::optional<Polynomial> combined(const Polynomial& left, char operation, const Polynomial& right) {
  if (operation == '*') return product_of(left, right);
  if (operation == '+' || operation == '-') {
    Polynomial sum = left;
    for (const auto& [term, coefficient] : right) sum[term] += operation == '+' ? coefficient : -coefficient;
    return sum;
  }
  const std::optional<double> base = as_constant(left), number = as_constant(right);
  if (!number) return {};
  if (operation == '/') return product_of(left, constant_polynomial(1 / *number));
  if (base) return constant_polynomial(std::pow(*base, *number));
  if (!(*number >= 0) || *number != std::floor(*number)) return {};
  std::optional<Polynomial> power = constant_polynomial(1);
  for (int factors = 0; power && factors < *number; ++factors) power = product_of(*power, left);
  return power;
}

}  // namespace calibar
